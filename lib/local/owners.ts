import { type List, modeOf } from '../keys/tuples';
import type { Settings } from '../options/settings';
import type { Store } from '../store/store';
import { attachmentsOf } from '../support/attachments';
import { is } from '../support/built-ins';
import { isObject } from '../support/kinds';
import { type Entry, type LocalCall, OwnedEntries } from './entry';
import type { OwnerWatch } from './owner-watch';

/** What one cache knows of an object that it must not keep alive. It is attached to that object, and goes with it. */
interface Owner {
  /** Either of these two may stand for the object in a key. */
  readonly id: number;
  readonly entries: OwnedEntries;
}

type Chain = WeakMap<object, unknown>;

/** Stands in an entry for a result that is attached to its owners. */
const ATTACHED = {};

let lastId = 0;

/**
 * The options `method` and `weak`, where all entries are in one store. An entry's owners are its instance and
 * its weak arguments. Its result lives only while the entry and all of its owners do.
 */
export class Owners {
  /** An object has one record as an instance and another as an argument, each attached under its own key. */
  private readonly asInstance = {};
  private readonly asArgument = {};

  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
    private readonly watch: OwnerWatch | undefined,
  ) {}

  /** What is keyed for a call: its parts, after the instance if that counts, and with no owner among them. */
  keyOf(call: LocalCall): List {
    const { settings } = this;
    const { self } = call;
    if (settings.method && isObject(self)) call.owners = [self];
    const parts = settings.weak && modeOf(settings) === 'identity' ? this.withStandIns(call) : call.parts;
    if (!settings.method) return parts;
    const first = isObject(self) ? ownerOf(self, this.asInstance).id : partFor(self);
    // Speed: spreading shows in "hit, a method".
    return parts.length === 0 ? [first] : parts.length === 1 ? [first, parts[0]] : [first, ...parts];
  }

  /** In a key by contents, weak arguments may be at any depth. They are known only once it has been written. */
  noteWrittenKey(call: LocalCall): void {
    if (!this.settings.weak || modeOf(this.settings) === 'identity') return;
    const { keys } = this.store.cells;
    keys.identities?.forEach((object) => (call.owners ??= []).push(object));
    keys.identities = undefined;
  }

  add(entry: Entry, { self, owners }: LocalCall): void {
    const hasInstance = this.settings.method && isObject(self);
    entry.siblings = owners?.map((object, at) => {
      const owner = ownerOf(object, at === 0 && hasInstance ? this.asInstance : this.asArgument);
      if (owner.entries.size === 0) this.watch?.start(owner, owner.entries);
      return owner.entries.add(entry);
    });
  }

  remove(entry: Entry): void {
    for (const siblings of entry.siblings ?? []) {
      if (siblings.delete(entry) && siblings.size === 0) this.watch?.stop(siblings);
    }
  }

  entriesOf(instance: object): Set<Entry> {
    return ownerOf(instance, this.asInstance).entries;
  }

  /** Takes an entry's result over. If the store held it, a result that refers to an owner would keep that alive. */
  attach(entry: Entry, { owners }: LocalCall): void {
    let chain = entry.kept;
    if (owners === undefined || !isObject(chain)) return;
    for (let at = owners.length - 1; at > 0; at--) chain = new WeakMap().set(owners[at], chain);
    attachmentsOf(owners[0]).set(entry, chain);
    entry.kept = ATTACHED;
  }

  /** Gives back what `attach` has taken. */
  read(entry: Entry, { owners }: LocalCall): unknown {
    if (entry.kept !== ATTACHED || owners === undefined) return entry.kept;
    let chain = attachmentsOf(owners[0]).get(entry);
    for (let at = 1; at < owners.length; at++) chain = (chain as Chain).get(owners[at]);
    return chain;
  }

  private withStandIns(call: LocalCall): List {
    const standIns = call.parts.slice();
    for (let at = 0; at < standIns.length; at++) {
      const part = standIns[at];
      if (!isObject(part)) continue;
      if (call.owners === undefined) call.owners = [part];
      else call.owners.push(part);
      standIns[at] = ownerOf(part, this.asArgument).entries;
    }
    return standIns;
  }
}

function ownerOf(object: object, role: object): Owner {
  const attachments = attachmentsOf(object);
  let owner = attachments.get(role) as Owner | undefined;
  if (owner === undefined) attachments.set(role, (owner = { id: ++lastId, entries: new OwnedEntries() }));
  return owner;
}

/** A key part for a `this` that is not an object. Numbers are taken by instances. */
function partFor(self: unknown): unknown {
  if (typeof self !== 'string' && typeof self !== 'number' && typeof self !== 'bigint') return self;
  return `${typeof self} ${is(self, -0) ? '-0' : self}`;
}
