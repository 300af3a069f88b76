import { tiesOf } from '../cache/ties';
import { isObject } from '../support/kinds';
import type { Entry, Host, Layer } from './layer';

/** What one cache knows of an instance. It is tied to that instance, and collected with it. */
interface Receiver {
  readonly id: number;
  readonly entries: Set<Entry>;
}

/** In place of a result that is tied to its instance. */
const STOWED = {};

/** A key part for a `this` that is not an object. Numbers are taken by instances. */
function partFor(self: unknown): unknown {
  if (typeof self !== 'string' && typeof self !== 'number' && typeof self !== 'bigint') return self;
  return `${typeof self} ${Object.is(self, -0) ? '-0' : self}`;
}

/** The option `method`, where all instances share one store: `this` joins the key, and is not kept alive. */
export function method(host: Host): Layer {
  const dropAll = (entries: Set<Entry>): void => entries.forEach((entry) => host.drop(entry, 'cleared'));
  // In a bounded cache, a collected instance's entries age out by themselves.
  const collected = host.owner.settings.maxsize === null ? new FinalizationRegistry(dropAll) : undefined;
  let lastId = 0;

  function receiverOf(self: object): Receiver {
    const ties = tiesOf(self);
    let receiver = ties.get(host) as Receiver | undefined;
    if (receiver === undefined) {
      receiver = { id: ++lastId, entries: new Set() };
      collected?.register(receiver, receiver.entries);
      ties.set(host, receiver);
    }
    return receiver;
  }

  return {
    key(parts, self) {
      const first = isObject(self) ? receiverOf(self).id : partFor(self);
      // Spreading is slow.
      return parts.length === 0 ? [first] : parts.length === 1 ? [first, parts[0]] : [first, ...parts];
    },
    begin(entry, self) {
      if (isObject(self)) entry.siblings = receiverOf(self).entries.add(entry);
    },
    end: (entry) => entry.siblings?.delete(entry),
    // Held by the store, a result that refers to its instance would keep it alive.
    stow(entry, self) {
      if (!isObject(self) || !isObject(entry.kept)) return;
      tiesOf(self).set(entry, entry.kept);
      entry.kept = STOWED;
    },
    fetch: (entry, self) => (entry.kept === STOWED ? tiesOf(self as object).get(entry) : entry.kept),
    clearInstance: (self) => dropAll(receiverOf(self).entries),
  };
}
