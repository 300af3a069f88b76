import { tiesOf } from '../support/ties';
import { isObject } from '../support/kinds';
import type { DisposeReason } from '../wrap/types';
import type { Entry, Host, Layer } from './layer';

/** What one cache knows of an object that it must not keep alive. It is tied to that object, and collected with it. */
interface Anchor {
  /** Either of these two may stand for the object in a key. */
  readonly id: number;
  readonly entries: Set<Entry>;
  isWatched: boolean;
}

type Chain = WeakMap<object, unknown>;

/** In place of a result that is tied to its anchors. */
const STOWED = {};

let lastId = 0;

export function anchorOf(host: Host, object: object): Anchor {
  const ties = tiesOf(object);
  let anchor = ties.get(host) as Anchor | undefined;
  if (anchor === undefined) ties.set(host, (anchor = { id: ++lastId, entries: new Set(), isWatched: false }));
  return anchor;
}

/** For `method` and `weak`: a result lives only while its entry and all of its call's anchors do. */
export function anchors(host: Host): Layer {
  function dropAll(entries: Set<Entry>, reason: DisposeReason = 'evicted'): void {
    for (const entry of entries) host.drop(entry, reason);
    host.flush();
  }
  const { maxsize, given } = host.owner.settings;
  // In a bounded cache, a collected instance's entries age out by themselves.
  const collected =
    maxsize === null || given.weak ? new FinalizationRegistry<Set<Entry>>(dropAll) : undefined;

  return {
    begin(entry, call) {
      entry.siblings = call.anchors?.map((object) => {
        const anchor = anchorOf(host, object);
        if (!anchor.isWatched) collected?.register(anchor, anchor.entries);
        anchor.isWatched = true;
        return anchor.entries.add(entry);
      });
    },
    end: (entry) => entry.siblings?.forEach((siblings) => siblings.delete(entry)),
    // Held by the store, a result that refers to an anchor would keep it alive.
    stow(entry, { anchors }) {
      let chain = entry.kept;
      if (anchors === undefined || !isObject(chain)) return;
      for (let at = anchors.length - 1; at > 0; at--) chain = new WeakMap().set(anchors[at], chain);
      tiesOf(anchors[0]).set(entry, chain);
      entry.kept = STOWED;
    },
    fetch(entry, { anchors }) {
      if (entry.kept !== STOWED || anchors === undefined) return entry.kept;
      let chain = tiesOf(anchors[0]).get(entry);
      for (let at = 1; at < anchors.length; at++) chain = (chain as Chain).get(anchors[at]);
      return chain;
    },
    clearInstance(self) {
      if (host.owner.settings.method) dropAll(anchorOf(host, self).entries, 'cleared');
    },
  };
}
