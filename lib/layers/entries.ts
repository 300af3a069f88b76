import type { Wrapping } from '../cache/cache';
import { type Claim, type Observer, type Reason, Store, VACANT } from '../cache/store';
import { type Slot, Slots } from '../engines/engine';
import { follow, mayBePromise } from '../support/promises';
import { Entry, type Host, type Layer, type LayerFactory, combine } from './layer';

type Args = readonly unknown[];

/** A layered cache's entries since its last clear: a store of them, and the hooks on their way through it. */
export class Entries implements Host, Observer {
  hits = 0;
  misses = 0;
  readonly store: Store;
  readonly hooks: Layer;

  constructor(
    readonly owner: Wrapping,
    layers: readonly LayerFactory[],
  ) {
    this.store = new Store(owner, owner.settings.maxsize, this);
    this.hooks = combine(layers.map((layer) => layer(this)));
  }

  claim(self: unknown, args: Args): Claim {
    return this.owner.settings.maxsize === 0 ? Slots.None : this.store.claim(this.partsOf(self, args));
  }

  /** Counts a hit on an entry, if that may be served. */
  serves(entry: Entry): boolean {
    const { isFresh } = this.hooks;
    if (isFresh !== undefined && !isFresh(entry)) return false;
    this.hits++;
    return true;
  }

  /** Starts a run, which the caller must `finish` or `fail`, for a claim or in place of an expired entry. */
  start(claim: Claim, expired: Entry | undefined, self: unknown, args: Args): Entry {
    let slot = Math.abs(claim);
    if (expired !== undefined) {
      // A fake clock is user code, and may have changed the cache.
      if (this.holds(expired)) this.store.reclaim(slot, 'expired');
      else slot = Slots.None;
    }
    const entry = this.begin(slot, self, args);
    this.misses++;
    return entry;
  }

  /** What a caller gets of an entry. */
  read(entry: Entry, self: unknown, args: Args): unknown {
    const { fetch } = this.hooks;
    return this.open(entry, fetch === undefined ? entry.kept : fetch(entry, self, args));
  }

  /** Stores a run's result if it is still wanted, and gives what its caller gets. */
  finish(entry: Entry, result: unknown, self: unknown, args: Args): unknown {
    const kept = this.keep(entry, result, self, args);
    return this.open(entry, kept);
  }

  fail(entry: Entry): void {
    this.store.abandon(entry.slot);
    this.hooks.end?.(entry);
  }

  /** The slot of a call that has an entry or is running. */
  find(self: unknown, args: Args): Slot {
    return this.owner.settings.maxsize === 0 ? Slots.None : this.store.find(this.partsOf(self, args));
  }

  /** A slot's entry, if that may be served. */
  freshAt(slot: Slot): Entry | undefined {
    const entry = this.store.values[slot] as Entry | typeof VACANT;
    return entry !== VACANT && this.hooks.isFresh?.(entry) !== false ? entry : undefined;
  }

  drop(entry: Entry, reason: Reason): void {
    entry.wanted = false;
    if (this.holds(entry)) this.store.remove(entry.slot, reason);
  }

  removed(entry: unknown, reason: Reason): void {
    this.hooks.end?.(entry as Entry, reason);
  }

  partsOf(self: unknown, args: Args): Args {
    const { key } = this.hooks;
    return key === undefined ? args : key(args, self);
  }

  /** Begins an entry for a claimed slot. */
  begin(slot: Slot, self: unknown, args: Args): Entry {
    const entry = new Entry(slot);
    entry.wanted = slot !== Slots.None;
    try {
      if (entry.wanted) this.hooks.begin?.(entry, self, args);
    } catch (error) {
      this.fail(entry);
      throw error;
    }
    return entry;
  }

  /** Ends an entry's run with a result, and gives that as it is kept. */
  keep(entry: Entry, result: unknown, self: unknown, args: Args): unknown {
    const { hooks, store } = this;
    let kept: unknown;
    try {
      kept = mayBePromise(result) ? this.follow(entry, result, args) : undefined;
      entry.promised = entry.pending = kept !== undefined;
      if (!entry.promised) kept = this.seal(result);
      entry.kept = kept;
      if (entry.wanted) hooks.admit?.(entry, result, args);
      if (entry.wanted) hooks.stow?.(entry, self, args);
    } catch (error) {
      this.fail(entry);
      throw error;
    }
    if (!entry.wanted) this.fail(entry);
    else if (store.fill(entry.slot, entry)) hooks.stored?.(entry);
    else hooks.end?.(entry);
    return kept;
  }

  private holds(entry: Entry): boolean {
    return this.store.values[entry.slot] === entry;
  }

  private seal(value: unknown): unknown {
    const { seal } = this.hooks;
    return seal === undefined ? value : seal(value);
  }

  private open(entry: Entry, kept: unknown): unknown {
    const { open } = this.hooks;
    if (open === undefined) return kept;
    return entry.promised ? (kept as Promise<unknown>).then(open) : open(kept);
  }

  /** A promise that settles only after the entry has been brought up to date. */
  private follow(entry: Entry, promise: Promise<unknown>, args: Args): Promise<unknown> | undefined {
    const rejected = (error: unknown): never => {
      this.drop(entry, 'deleted');
      throw error;
    };
    const fulfilled = (value: unknown): unknown => {
      try {
        const sealed = this.seal(value);
        entry.pending = false;
        if (this.holds(entry)) this.hooks.admit?.(entry, value, args);
        if (!entry.wanted) this.drop(entry, 'deleted');
        if (this.holds(entry)) this.hooks.stored?.(entry);
        return sealed;
      } catch (error) {
        return rejected(error);
      }
    };
    return follow(promise, fulfilled, rejected);
  }
}
