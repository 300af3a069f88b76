import type { Contents, LocalCache } from '../cache/local-cache';
import { type Claim, type Observer, Store, VACANT } from '../cache/store';
import { type Slot, Slots } from '../engines/engine';
import { follow, isPromise } from '../support/promises';
import type { DisposeReason } from '../wrap/types';
import { type Call, Entry, type Host, type Layer, type LayerFactory, combine } from './layer';
import { isFresh } from './lifetime';

/** A layered cache's entries since its last clear: a store of them, and the hooks on their way through it. */
export class Entries implements Contents, Host, Observer {
  stale = 0;
  readonly store: Store;
  readonly hooks: Layer;

  constructor(
    readonly owner: LocalCache<Contents>,
    layers: readonly LayerFactory[],
  ) {
    const { maxsize, maxbytes } = owner.settings;
    // Only a bounded store keeps an order.
    this.store = new Store(owner, maxsize ?? (maxbytes === undefined ? null : Slots.Most), this);
    this.hooks = combine(layers.map((layer) => layer(this)));
  }

  get size(): number {
    return this.store.size;
  }

  get evictions(): number {
    return this.store.evictions;
  }

  /** Has the store claim, find or seize the slot for a call's key. */
  locate(call: Call, how: (this: Store, parts: readonly unknown[]) => Claim): Claim {
    if (this.owner.settings.maxsize === 0) return Slots.None;
    const { key, keyed } = this.hooks;
    const claim = how.call(this.store, key === undefined ? call.args : key(call.args, call));
    keyed?.(call);
    return claim;
  }

  at(claim: Claim): Entry | undefined {
    const entry = claim > 0 ? this.store.values[claim] : VACANT;
    return entry === VACANT ? undefined : (entry as Entry);
  }

  holds(entry: Entry): boolean {
    return this.store.values[entry.slot] === entry;
  }

  /** The newest run that is to replace an entry. */
  refreshOf(entry: Entry): Entry | undefined {
    const run = this.store.refreshes?.latest(entry.slot) as Entry | undefined;
    return run?.wanted ? run : undefined;
  }

  joinableRefreshOf(entry: Entry): Entry | undefined {
    const run = this.refreshOf(entry);
    return run?.pending && isFresh(run) ? run : undefined;
  }

  /** Answers a call that has found an expired entry, unless it must simply run in that one's place. */
  rescue(expired: Entry, call: Call): { value: unknown } | undefined {
    // A fake clock is user code, and may have changed the cache.
    if (!this.holds(expired)) return undefined;
    const rescued = this.hooks.rescue?.(expired, call);
    const run = rescued ? undefined : this.joinableRefreshOf(expired);
    if (run === undefined) return rescued;
    this.owner.hits++;
    return { value: this.read(run, call) };
  }

  /** Counts a miss and begins its entry, for a claim or in place of an expired entry. */
  miss(claim: Claim, expired: Entry | undefined, call: Call): Entry {
    let slot = Math.abs(claim);
    if (expired !== undefined) {
      if (this.holds(expired)) this.store.reclaim(slot, 'expired');
      else slot = Slots.None;
    }
    const entry = this.begin(slot, call, false);
    this.owner.misses++;
    if (expired !== undefined) this.flush();
    return entry;
  }

  /** Begins an entry for a claimed slot, or one that is to replace a slot's entry. It must then be run or kept. */
  begin(slot: Slot, call: Call, isRefresh: boolean): Entry {
    const entry = new Entry(slot, isRefresh);
    entry.wanted = slot !== Slots.None;
    if (isRefresh) this.store.startRefresh(slot, entry);
    try {
      if (entry.wanted) this.hooks.begin?.(entry, call);
    } catch (error) {
      this.abandon(entry);
      throw error;
    }
    return entry;
  }

  /** Runs the function, and gives its result as it is kept. */
  run(entry: Entry, call: Call): unknown {
    const { fn } = this.owner;
    const { self, args } = call;
    let result: unknown;
    try {
      result = args.length === 1 ? fn.call(self, args[0]) : fn.apply(self, args as unknown[]);
    } catch (error) {
      this.countFailure(entry);
      this.abandon(entry);
      throw error;
    }
    return this.keep(entry, result, call, true);
  }

  /** Stores a result if it is still wanted, and gives it as it is kept. */
  keep(entry: Entry, result: unknown, call: Call, isOfRun: boolean): unknown {
    let kept: unknown;
    try {
      kept = isPromise(result) ? this.follow(entry, result, call, isOfRun) : undefined;
      entry.promised = entry.pending = kept !== undefined;
      if (!entry.promised) kept = this.seal(result, isOfRun);
      if (entry.wanted) this.hooks.admit?.(entry, result, call);
      if (entry.wanted) this.stow(entry, kept, call);
    } catch (error) {
      this.abandon(entry);
      throw error;
    }
    if (entry.isRefresh) {
      if (!entry.pending) this.replaceWith(entry, result);
    } else if (!entry.wanted) this.abandon(entry);
    else if (this.store.fill(entry.slot, entry)) this.hooks.stored?.(entry, result);
    else this.hooks.end?.(entry);
    this.flush();
    return kept;
  }

  /** What a caller gets of an entry. */
  read(entry: Entry, call: Call): unknown {
    return this.open(entry, this.fetch(entry, call));
  }

  stow(entry: Entry, kept: unknown, call: Call): void {
    entry.kept = kept;
    this.hooks.stow?.(entry, call);
  }

  fetch(entry: Entry, call: Call): unknown {
    const { fetch } = this.hooks;
    return fetch === undefined ? entry.kept : fetch(entry, call);
  }

  /** What a caller gets of a result as it is kept. */
  open(entry: Entry, kept: unknown): unknown {
    const { open } = this.hooks;
    if (open === undefined) return kept;
    return entry.promised ? follow(kept as Promise<unknown>, open) : open(kept);
  }

  /** Removes a stored entry, or keeps a running one out. */
  drop(entry: Entry, reason: DisposeReason): void {
    entry.wanted = false;
    if (this.holds(entry)) this.store.remove(entry.slot, reason);
  }

  removed(entry: unknown, reason: DisposeReason): void {
    this.hooks.end?.(entry as Entry, reason);
  }

  /** Ends a change. */
  flush(): void {
    this.hooks.flush?.();
  }

  close(): void {
    this.store.close();
    this.flush();
  }

  forgetDefined(): void {
    this.store.forgetDefined();
    this.flush();
  }

  private seal(value: unknown, isOfRun: boolean): unknown {
    const { seal } = this.hooks;
    if (isOfRun) this.owner.vet(value);
    return seal === undefined ? value : seal(value);
  }

  private countFailure(entry: Entry): void {
    entry.failed = true;
    this.owner.errors++;
  }

  /** Ends a run that was never stored. */
  private abandon(entry: Entry): void {
    if (entry.isRefresh) this.store.refreshes?.end(entry.slot, entry, false);
    else this.store.abandon(entry.slot);
    this.hooks.end?.(entry);
    this.flush();
  }

  /** Ends a refresh that has succeeded. The old value is outdated even if the new one is not to be kept. */
  private replaceWith(entry: Entry, value: unknown): void {
    const { store, hooks } = this;
    const isCurrent = store.refreshes?.end(entry.slot, entry, true);
    if (isCurrent && entry.wanted) {
      store.replace(entry.slot, entry);
      hooks.stored?.(entry, value);
    } else {
      if (isCurrent) store.remove(entry.slot, 'replaced');
      hooks.end?.(entry);
    }
  }

  /** A promise that settles only after the entry has been brought up to date. */
  private follow(entry: Entry, promise: Promise<unknown>, call: Call, isOfRun: boolean): unknown {
    const { hooks } = this;
    const fail = (error: unknown): never => {
      if (entry.isRefresh) this.abandon(entry);
      else this.drop(entry, 'deleted');
      this.flush();
      throw error;
    };
    const fulfilled = (value: unknown): unknown => {
      let sealed: unknown;
      try {
        sealed = this.seal(value, isOfRun);
        entry.pending = false;
        if (entry.isRefresh ? entry.wanted : this.holds(entry)) hooks.admit?.(entry, value, call);
      } catch (error) {
        fail(error);
      }
      if (entry.isRefresh) this.replaceWith(entry, value);
      else if (!this.holds(entry)) hooks.late?.(entry, value);
      else if (entry.wanted) hooks.stored?.(entry, value);
      else this.drop(entry, 'deleted');
      this.flush();
      return sealed;
    };
    return this.owner.follower(isOfRun)(
      promise,
      fulfilled,
      (error) => (isOfRun && this.countFailure(entry), fail(error)),
    );
  }
}
