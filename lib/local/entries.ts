import { forFailure } from '../cache/copy-arguments';
import { lateResults } from '../cache/deadline';
import { tell } from '../cache/listeners';
import { NOT_KEPT, type Policy } from '../cache/policy';
import { guardArguments } from '../cache/watch-arguments';
import { Slot } from '../engine/engine';
import type { List } from '../keys/tuples';
import { type Lookup, type Observer, VACANT } from '../store/slots';
import { Store } from '../store/store';
import { derive, follow, isPromise } from '../support/promises';
import { TagIndex, type TagListener } from '../support/tag-index';
import type { DisposeReason } from '../types';
import { type Copier, copierFor } from '../values/copier';
import { Disposer } from './disposer';
import { Entry, LONG_AGO, type LocalCall } from './entry';
import { Expiry } from './expiry';
import { actOnFailure } from './failures';
import { keepCall } from './listing';
import type { Contents, LocalCache } from './local-cache';
import type { OwnerWatch } from './owner-watch';
import { Owners } from './owners';
import { Sizes } from './sizes';

/** How a result came about. Only a run of the function counts as an error, or has arguments that can change. */
export type Origin = 'run' | 'set';

/**
 * A cache's entries since its last clear, and the way of each: `begin`, `run`, `keep`, for a promise `fulfil`,
 * and at last `end`. It holds one part for each option in use, and no part knows of it.
 *
 * The function, each option's callback and a fake clock may call or change any cache. So each step asks the
 * user's code first, then looks whether the entry is still wanted, and only then changes the store.
 */
export class Entries implements Contents, Observer {
  /** How many calls got an expired value. */
  stale = 0;
  readonly store: Store;
  readonly copier: Copier | undefined;
  readonly owners: Owners | undefined;
  readonly expiry: Expiry | undefined;
  readonly sizes: Sizes | undefined;
  readonly disposer: Disposer | undefined;
  private tags: TagIndex<Entry> | undefined;

  constructor(
    private readonly cache: LocalCache<Contents>,
    private readonly policy: Policy,
    tagListener: TagListener | undefined,
    ownerWatch: OwnerWatch | undefined,
  ) {
    const { settings } = cache;
    const { maxsize, maxbytes = Infinity, size, dispose, max_idle, error_ttl } = settings;
    // Only a bounded store keeps an order.
    const store = (this.store = new Store(cache, maxsize ?? (size ? Slot.Most : null), this));
    this.copier = copierFor(settings.copy);
    this.owners = settings.method || settings.weak ? new Owners(store, settings, ownerWatch) : undefined;
    const expires = policy.expires || max_idle !== undefined || error_ttl !== undefined;
    this.expiry = expires ? new Expiry(store, cache.engine, policy.grace, max_idle) : undefined;
    this.sizes = size && new Sizes(store, size, maxbytes);
    this.disposer = dispose && new Disposer(store, cache);
    this.tags = settings.tags && new TagIndex(tagListener);
  }

  get size(): number {
    return this.store.size - (this.expiry?.lingering.size ?? 0);
  }

  get evictions(): number {
    return this.store.evictions;
  }

  /** The slot of a call's entry. If there is none and it `reserves`, the negative of a slot for one. */
  locate(call: LocalCall, reserves: boolean): Lookup {
    if (this.cache.settings.maxsize === 0) return Slot.None;
    const { store, owners } = this;
    const key = owners === undefined ? call.parts : owners.keyOf(call);
    const found = reserves ? store.findOrReserve(key) : store.find(key);
    owners?.noteWrittenKey(call);
    return found;
  }

  at(found: Lookup): Entry | undefined {
    const entry = found > 0 ? this.store.values[found] : VACANT;
    return entry === VACANT ? undefined : (entry as Entry | undefined);
  }

  holds(entry: Entry): boolean {
    return this.store.values[entry.slot] === entry;
  }

  /** The newest run that is to replace an entry. */
  refreshOf({ slot }: Entry): Entry | undefined {
    return this.store.refreshes?.of(slot).at(-1)?.value as Entry | undefined;
  }

  /** An entry's result as it is kept. */
  read(entry: Entry, call: LocalCall): unknown {
    return this.owners === undefined ? entry.kept : this.owners.read(entry, call);
  }

  write(entry: Entry, kept: unknown, call: LocalCall): void {
    entry.kept = kept;
    this.owners?.attach(entry, call);
  }

  /** What a caller gets of a result as it is kept. */
  present(entry: Entry, kept: unknown): unknown {
    const { copier } = this;
    if (copier === undefined) return kept;
    return entry.isPromise ? follow(kept as Promise<unknown>, copier.copyOut) : copier.copyOut(kept);
  }

  /** Begins an entry for a reserved slot, or a refresh of a slot's entry. It must then be run or kept. */
  begin(slot: Slot, call: LocalCall, isRefresh: boolean): Entry {
    const entry = new Entry(slot);
    entry.isWanted = slot !== Slot.None;
    if (!entry.isWanted) return entry;
    if (isRefresh) entry.refresh = this.store.startRefresh(slot, entry);
    try {
      this.owners?.add(entry, call);
      // This comes before `tags`, whose code may write other keys.
      if (this.cache.settings.state) entry.hasStateChanged = this.store.cells.keys.watchState();
      // A run is indexed from its start, so that an invalidation keeps its result out.
      if (this.tags) for (const tag of (entry.tags = this.policy.tagsOf(call))) this.tags?.add(entry, tag);
      if (this.cache.settings.keep_args) keepCall(this, entry, call, this.cache.settings);
    } catch (error) {
      this.abandon(entry);
      throw error;
    }
    return entry;
  }

  /** Runs the function, and gives its result as it is kept. */
  run(entry: Entry, call: LocalCall): unknown {
    const { fn } = this.cache;
    const { self, args } = call;
    let result: unknown;
    try {
      result = args.length === 1 ? fn.call(self, args[0]) : fn.apply(self, args as unknown[]);
    } catch (error) {
      this.fail(entry, error, call, args);
    }
    return this.keep(entry, result, call, 'run');
  }

  /** Stores a result if it is still wanted, and gives it as it is kept. */
  keep(entry: Entry, result: unknown, call: LocalCall, origin: Origin): unknown {
    let kept: unknown;
    let isKept = true;
    try {
      kept = isPromise(result) ? this.follow(entry, result, call, origin) : undefined;
      entry.isPromise = entry.isPending = kept !== undefined;
      if (!entry.isPromise) kept = this.copyIn(result, origin);
      if (entry.isWanted) isKept = this.admit(entry, result, call);
      if (entry.isWanted) this.write(entry, kept, call);
    } catch (error) {
      this.abandon(entry);
      throw error;
    }
    const { refresh } = entry;
    if (refresh !== undefined && entry.isPending) refresh.isPending = true;
    else if (refresh !== undefined) this.finishRefresh(entry, result, isKept);
    else if (!(entry.isWanted && isKept)) this.abandon(entry);
    else if (!this.store.fill(entry.slot, entry)) this.end(entry);
    else if (!entry.isPending) this.stored(entry, result);
    this.flush();
    return kept;
  }

  /** Drops the entries that have any of the tags, and keeps out the runs that do. Gives how many entries. */
  invalidate(tags: readonly string[]): number {
    const tagged = tags.flatMap((tag) => this.tags?.itemsWith(tag) ?? []);
    for (const entry of tagged) this.expiry?.check(entry);
    const before = this.store.size;
    for (const entry of tagged) this.drop(entry, 'deleted');
    const count = before - this.store.size;
    this.flush();
    return count;
  }

  dropAll(entries: Iterable<Entry>, reason: DisposeReason): void {
    for (const entry of entries) this.drop(entry, reason);
    this.flush();
  }

  /** Ends a change. */
  flush(): void {
    this.disposer?.flush();
  }

  close(): void {
    this.store.close();
    // The runs that are still under way must not tell of their tags once the next entries use them.
    this.tags?.removeWhere(() => true);
    this.tags = undefined;
    this.flush();
  }

  resize(maxsize: number): void {
    // No live entry is evicted while a dead one takes up room.
    this.expiry?.sweep(Infinity);
    this.store.resize(maxsize);
    this.flush();
  }

  forgetDefined(): void {
    this.store.forgetDefined();
    this.flush();
  }

  // The store calls these three.

  added(entry: Entry): void {
    entry.refresh = entry.revalidates = undefined;
    this.sizes?.add(entry);
    this.expiry?.watch(entry);
  }

  removed(entry: Entry, reason: DisposeReason): void {
    entry.isWanted = false;
    this.sizes?.remove(entry);
    this.disposer?.leave(entry, reason);
    this.end(entry, reason);
  }

  outdated(entry: Entry, reason: DisposeReason): void {
    entry.isWanted = false;
    // A result that is never stored belongs to its callers, if it has any.
    if (entry.revalidates) this.disposer?.leave(entry, reason);
    this.end(entry);
  }

  /** Takes an entry that has left, or a run that will not be stored, out of every part. */
  private end(entry: Entry, reason?: DisposeReason): void {
    this.owners?.remove(entry);
    entry.tags?.forEach((tag) => this.tags?.remove(entry, tag));
    this.expiry?.end(entry, reason);
  }

  private copyIn(value: unknown, origin: Origin): unknown {
    if (origin === 'run') this.cache.checkFirstResult(value);
    return this.copier === undefined ? value : this.copier.copyIn(value);
  }

  /**
   * Asks the options about a result, and starts its lifetime. Gives false if they say that it is not to be kept.
   * A promise comes here while it is pending, and again with its value.
   */
  private admit(entry: Entry, value: unknown, call: LocalCall, hasValue = !entry.isPending): boolean {
    if (entry.hasStateChanged?.()) {
      this.discard(entry);
      return false;
    }
    const { policy } = this;
    if (!hasValue) {
      const barsRevalidation = entry.refresh && entry.coveredCalls === 0 && policy.mayRevalidate(0);
      const old = barsRevalidation && this.at(entry.slot)?.lifetime;
      this.expiry?.start(
        entry,
        old && old.start !== LONG_AGO ? policy.patienceFor(old.duration) : policy.pendingLife,
      );
      return true;
    }
    entry.hasStateChanged = undefined;
    const life = policy.lifeOf(value, call.args);
    const bytes = life === NOT_KEPT || this.sizes === undefined ? 0 : this.sizes.measure(value);
    this.expiry?.start(entry, life, true);
    if (life === NOT_KEPT || bytes === undefined) return false;
    this.sizes?.resize(entry, bytes);
    return true;
  }

  /** An entry is in the store, and has its value. This may evict that very entry. */
  private stored(entry: Entry, value: unknown): void {
    this.disposer?.settle(entry, value);
    this.sizes?.trim();
  }

  /** Gives a promise that settles only after the entry has been brought up to date. */
  private follow(entry: Entry, promise: Promise<unknown>, call: LocalCall, origin: Origin): unknown {
    const { cache } = this;
    if (origin === 'run' && entry.isWanted) {
      guardArguments(promise, call, cache, () => {
        // The next refresh in the background would fare no better, so the next call is made to wait for one.
        if (entry.revalidates) this.drop(entry.revalidates, 'expired');
        this.discard(entry);
      });
    }
    const args = forFailure(call, cache.settings);
    return cache.follower(origin === 'run')(
      promise,
      (value) => this.fulfil(entry, value, call, origin),
      (error) => {
        if (origin === 'set') this.reject(entry, error, call);
        const late = this.disposer && lateResults.get(promise);
        if (late)
          void derive(
            late,
            (value) => this.disposer?.discardLate(entry, value),
            () => {},
          );
        this.fail(entry, error, call, args);
      },
    );
  }

  private fulfil(entry: Entry, value: unknown, call: LocalCall, origin: Origin): unknown {
    let kept: unknown;
    let isKept = false;
    try {
      kept = this.copyIn(value, origin);
      if (entry.isWanted && (entry.refresh || this.holds(entry)))
        isKept = this.admit(entry, value, call, true);
    } catch (error) {
      if (entry.revalidates) this.refuse(entry, value);
      this.reject(entry, error, call);
    }
    entry.isPending = false;
    if (entry.refresh !== undefined) this.finishRefresh(entry, value, isKept);
    else if (!this.holds(entry)) this.disposer?.settle(entry, value);
    else if (!isKept) this.refuse(entry, value);
    else {
      this.expiry?.watch(entry);
      this.stored(entry, value);
    }
    this.flush();
    return kept;
  }

  /** Ends an entry whose promise gives no value to store, though the function has not failed. */
  private reject(entry: Entry, error: unknown, call: LocalCall): never {
    this.withdraw(entry);
    this.flush();
    if (entry.revalidates) tell('on_error', this.cache, error, call.args);
    throw error;
  }

  private finishRefresh(entry: Entry, value: unknown, isKept: boolean): void {
    const { refresh } = entry;
    if (refresh && entry.isWanted && this.store.finishRefresh(refresh, isKept)) this.stored(entry, value);
    else this.refuse(entry, value);
  }

  /** Ends a run that has a value which is not stored. If that reaches no caller either, it is disposed of. */
  private refuse(entry: Entry, value: unknown): void {
    if (entry.revalidates) {
      this.disposer?.leave(entry, 'expired');
      this.disposer?.settle(entry, value);
    }
    this.withdraw(entry);
  }

  /** Ends a run in which the function has failed. `args` are those that the options get to see. */
  private fail(entry: Entry, cause: unknown, call: LocalCall, args: List): never {
    this.cache.countError();
    const failure = this.policy.judge(cause, args, entry.hasStateChanged);
    const { revalidates } = entry;
    const left = actOnFailure(this, entry, failure, call);
    if (left === 'toEnd') this.end(entry);
    else if (left === 'toWithdraw' && entry.isPromise) this.withdraw(entry);
    else if (left === 'toWithdraw') this.abandon(entry);
    this.flush();
    if (revalidates) tell('on_error', this.cache, failure.error, args);
    throw failure.error;
  }

  /** Removes a stored entry, or keeps a run out, because its key has changed. */
  private drop(entry: Entry, reason: DisposeReason): void {
    if (this.holds(entry)) return this.store.remove(entry.slot, reason);
    if (entry.refresh !== undefined) this.store.withdraw(entry.slot, entry, entry.refresh);
    this.outdated(entry, reason);
  }

  /** Keeps a result out because the state or the arguments have changed under its run. */
  private discard(entry: Entry): void {
    const wasHeld = this.holds(entry);
    entry.isWanted = false;
    if (entry.series) entry.series = undefined;
    this.withdraw(entry);
    // It never had a value in the store, so it has none to dispose of.
    if (wasHeld) entry.reason = undefined;
  }

  /** Takes back a run that has nothing to store, and whose slot is not merely reserved for it. */
  private withdraw(entry: Entry): void {
    const wasHeld = this.holds(entry);
    this.store.withdraw(entry.slot, entry, entry.refresh);
    if (!wasHeld) this.end(entry);
  }

  /** Ends a run that has not got as far as the store. */
  private abandon(entry: Entry): void {
    if (entry.refresh === undefined) this.store.abandon(entry.slot);
    this.withdraw(entry);
    this.flush();
  }
}
