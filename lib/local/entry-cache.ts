import type { Cache, Listed } from '../cache/cache';
import { partsOf } from '../cache/call';
import { copyArguments, forBackground, forFailure } from '../cache/copy-arguments';
import { tell } from '../cache/listeners';
import { Policy } from '../cache/policy';
import { Slot } from '../engine/engine';
import { type List, modeOf } from '../keys/tuples';
import { SWEEP_STEPS } from '../store/deadlines';
import type { Lookup } from '../store/slots';
import { derive, follow, isPromise, markHandled } from '../support/promises';
import type { TagListener } from '../support/tag-index';
import type { AnyFunction, CacheStats, CallOutcome } from '../types';
import { Entries } from './entries';
import type { Entry, LocalCall } from './entry';
import { CLEAR_ALL, cachesByTag, cachesToClear } from './every-cache';
import { isFresh, overdueBy, touch } from './expiry';
import { noteTakeOver } from './failures';
import { callOfEntry } from './listing';
import { LocalCache } from './local-cache';
import { OwnerWatch } from './owner-watch';

/** A cache in memory whose entries have a life of their own. It decides what each call gets. */
export class EntryCache extends LocalCache<Entries> implements Cache {
  // These are made on first use, which keeps a function that is never called small.
  private policy!: Policy;
  private tagListener: TagListener | undefined = undefined;
  private clearListener: TagListener | undefined = undefined;
  private ownerWatch: OwnerWatch | undefined = undefined;
  /** Whether `clear_all` will find it. */
  private isListed = false;

  protected createContents(): Entries {
    const { settings } = this;
    this.policy ??= new Policy(settings);
    if (settings.tags) this.tagListener ??= cachesByTag.enrol(this);
    if (settings.tags || settings.dispose) this.clearListener ??= cachesToClear.enrol(this);
    // In a bounded cache, a collected instance's entries age out by themselves.
    if (settings.weak || (settings.method && settings.maxsize === null))
      this.ownerWatch ??= new OwnerWatch(!!settings.dispose, (entries) =>
        this.contents().dropAll(entries, 'evicted'),
      );
    return new Entries(this, this.policy, this.tagListener, this.ownerWatch);
  }

  /* eslint-disable prefer-rest-params, @typescript-eslint/no-this-alias */
  createFunction(length: number): AnyFunction {
    const cache = this;
    const general = {
      ''(this: unknown, ...args: unknown[]): unknown {
        const call = cache.callOf(this, args);
        const entries = cache.contents();
        const found = entries.locate(call, true);
        const entry = entries.at(found);
        if (entry === undefined || !isFresh(entry)) return cache.miss(entries, found, entry, call);
        touch(entry);
        return cache.hit(entries, entry, call);
      },
    }[''];
    const { maxsize, key, method, weak, copy, on_call, max_idle } = this.settings;
    if (length !== 1 || maxsize === 0 || key || method || weak || copy || on_call || max_idle) return general;
    return {
      // Speed: where a call is its own key and gets the value as it is kept, "hits with a ttl" make no array.
      ''(this: unknown, a: unknown): unknown {
        if (arguments.length !== 1) return general.apply(this, arguments as never);
        const entries = cache.contents();
        const found = entries.store.findOrReserveOne(a);
        const entry = found > 0 ? (entries.store.values[found] as Entry) : undefined;
        if (entry !== undefined && isFresh(entry)) return (cache.hits++, entry.kept);
        return cache.miss(entries, found, entry, cache.callOf(this, [a]));
      },
    }[''];
  }
  /* eslint-enable prefer-rest-params, @typescript-eslint/no-this-alias */

  override stats(): CacheStats {
    const { stale, expiry, sizes } = this.sweep(Infinity);
    return { ...super.stats(), stale, expirations: expiry?.expirations ?? 0, bytes: sizes?.total ?? null };
  }

  override clear(): void {
    if (this.isListed) this.clearListener?.remove(CLEAR_ALL);
    this.isListed = false;
    super.clear();
  }

  invalidate(tags: readonly string[]): number {
    return this.sweep(SWEEP_STEPS).invalidate(tags);
  }

  clearInstance(self: object): void {
    const entries = this.contents();
    if (this.settings.method) entries.dropAll(entries.owners?.entriesOf(self) ?? [], 'cleared');
  }

  has(self: unknown, args: List): boolean {
    const call = this.callOf(self, args);
    return freshEntry(this.contents(), call) !== undefined;
  }

  peek(self: unknown, args: List): unknown {
    const call = this.callOf(self, args);
    const entries = this.contents();
    const entry = freshEntry(entries, call);
    return entry && lookAt(entries, entry, call);
  }

  list(): Listed[] {
    const entries = this.contents();
    const { order, values } = entries.store;
    const stored = (order?.slots() ?? [...values.keys()]).flatMap((slot) => entries.at(slot) ?? []);
    return stored.flatMap((entry): Listed[] => {
      const call = isFresh(entry) && callOfEntry(entries, entry, this.settings);
      if (!call || !this.leadsTo(entry, entries, call)) return [];
      return [[call.self, call.args as unknown[], lookAt(entries, entry, call)]];
    });
  }

  delete(self: unknown, args: List): boolean {
    const call = this.callOf(self, args);
    const entries = this.contents();
    const slot = entries.locate(call, false);
    const entry = entries.at(slot);
    const wasThere = entries.store.delete(slot) && isFresh(entry as Entry);
    entries.flush();
    return wasThere;
  }

  set(self: unknown, args: List, value: unknown): void {
    if (this.settings.maxsize === 0) return;
    const call = this.callOf(self, args);
    const entries = this.contents();
    const { copier, disposer } = entries;
    // The caller keeps the value, so it is copied now. `copyIn` may not copy, or only once a promise settles.
    const own = copier && !isPromise(value) ? copier.copyOut(copier.copyIn(value)) : value;
    const result = this.settings.async ? Promise.resolve(own) : own;
    const forTtl = this.policy.ttl && isPromise(result) ? copyArguments(args, this.settings) : args;

    const found = entries.locate(call, true);
    const old = entries.at(found);
    const isHeld = old !== undefined && disposer?.hold(old, own);
    let entry: Entry | undefined;
    let kept: unknown;
    const release = (): void => {
      if (isHeld) disposer?.release(old, entry);
      entries.flush();
    };
    try {
      entry = this.begin(entries, entries.store.reserveForSet(found), call, false);
      kept = entries.keep(entry, result, { ...call, args: forTtl }, 'set');
    } finally {
      // No caller has this promise yet, so this must also handle its rejection.
      if (!entry?.isPromise || !derive(kept as Promise<unknown>, release, release)) release();
    }
  }

  refresh(self: unknown, args: List): unknown {
    const call = this.callOf(self, args);
    const entries = this.contents();
    const found = entries.locate(call, true);
    const entry = this.begin(entries, Math.abs(found), call, found > 0);
    return entries.present(entry, entries.run(entry, call));
  }

  /**
   * Whether a listed call still has its entry's key. The state may have changed, or an argument that cannot be
   * copied, and `cache_set` would then file the value under another key.
   */
  private leadsTo(entry: Entry, entries: Entries, { self, args }: LocalCall): boolean {
    if (!this.settings.state && modeOf(this.settings) === 'identity') return true;
    try {
      return entries.at(entries.locate(this.callOf(self, args), false)) === entry;
    } catch {
      return false;
    }
  }

  private callOf(self: unknown, args: List): LocalCall {
    const { settings } = this;
    // A cache that keeps nothing builds no key.
    return {
      self,
      args,
      parts: settings.maxsize === 0 ? args : partsOf(settings, self, args),
      owners: undefined,
    };
  }

  private begin(entries: Entries, slot: Slot, call: LocalCall, isRefresh: boolean): Entry {
    if (!this.isListed) this.clearListener?.add(CLEAR_ALL);
    this.isListed = true;
    this.ownerWatch?.report();
    return entries.begin(slot, call, isRefresh);
  }

  private count(outcome: CallOutcome, call: LocalCall): void {
    if (outcome === 'miss') this.misses++;
    else this.hits++;
    if (this.settings.on_call) tell('on_call', this, outcome, call.args);
  }

  private hit(entries: Entries, entry: Entry, call: LocalCall): unknown {
    const kept = entries.read(entry, call);
    this.count('hit', call);
    return entries.present(entry, kept);
  }

  /** Answers a call that has found no entry, or only one that has expired. */
  private miss(entries: Entries, found: Lookup, old: Entry | undefined, call: LocalCall): unknown {
    let slot = 0 - found;
    if (old !== undefined) {
      const { policy } = this;
      const overdue = old.isPending ? Infinity : overdueBy(old);
      if (overdue < Infinity) touch(old);
      const failure = ifFresh(old.lifetime?.failure);
      const running = ifFresh(entries.refreshOf(old));
      const joined = running?.isPending ? running : undefined;
      // A fake clock is user code, and may have changed the cache.
      if (!entries.holds(old)) slot = Slot.None;
      else if (failure && policy.mayServeOld(overdue)) return this.serveOld(entries, old, false, call);
      else if (failure) return this.failAgain(entries, failure, call);
      else if (policy.mayRevalidate(overdue)) return this.serveOld(entries, old, !running, call);
      else if (policy.mayFallBack(overdue)) return this.runOrFallBack(entries, old, joined, call);
      else if (joined !== undefined) return this.join(entries, joined, call);
      else entries.store.reserveAgain((slot = old.slot), 'expired');
    }
    const entry = this.begin(entries, slot, call, false);
    if (old?.isPending && this.settings.error_ttl) noteTakeOver(old, entry);
    this.count('miss', call);
    if (old !== undefined) entries.flush();
    return entries.present(entry, entries.run(entry, call));
  }

  private join(entries: Entries, refresh: Entry, call: LocalCall): unknown {
    refresh.revalidates = undefined;
    return this.hit(entries, refresh, call);
  }

  private failAgain(entries: Entries, failure: Entry, call: LocalCall): unknown {
    const error = entries.read(failure, call) as Error;
    this.count('hit', call);
    if (failure.isPromise) return Promise.reject(error);
    throw error;
  }

  /** Serves an old value at once, and may start a refresh in the background. */
  private serveOld(entries: Entries, old: Entry, refreshes: boolean, call: LocalCall): unknown {
    const kept = entries.read(old, call);
    const refresh = refreshes ? this.begin(entries, old.slot, call, true) : undefined;
    if (refresh) refresh.revalidates = old;
    entries.stale++;
    this.count('stale', call);
    if (refresh) markHandled(entries.run(refresh, forBackground(call, this.settings)));
    return entries.present(old, kept);
  }

  /** Runs as a refresh, or joins one. The old entry stays meanwhile, so that a delete or an invalidation ends it. */
  private runOrFallBack(entries: Entries, old: Entry, joined: Entry | undefined, call: LocalCall): unknown {
    const run = joined ?? this.begin(entries, old.slot, call, true);
    const isFirst = run.coveredCalls++ === 0;
    // Whoever has called `cache_refresh` gets the error itself.
    const hasOtherCaller = joined !== undefined && joined.revalidates === undefined;
    run.revalidates = undefined;
    this.count(joined ? 'hit' : 'miss', call);
    const args = isFirst ? forFailure(call, this.settings) : call.args;

    const recover = (error: unknown): unknown => {
      // This takes note of a `clear_all` during the run.
      this.contents();
      const { fallback } = run;
      if (fallback === undefined || fallback.isPending) throw error;
      const overdue = overdueBy(fallback);
      if (!this.policy.mayFallBack(overdue) || !entries.holds(fallback)) throw error;
      if (overdue >= 0) entries.stale += run.coveredCalls;
      const kept = entries.read(fallback, call);
      if (!hasOtherCaller) tell('on_error', this, error, args);
      return kept;
    };
    let kept: unknown;
    try {
      kept = joined ? entries.read(run, call) : entries.run(run, call);
    } catch (error) {
      kept = recover(error);
      return entries.present(run.fallback as Entry, kept);
    }
    if (run.isPromise && isFirst) {
      kept = follow(kept as Promise<unknown>, undefined, recover);
      entries.write(run, kept, call);
    }
    return entries.present(run, kept);
  }

  private sweep(steps: number): Entries {
    const entries = this.contents();
    this.ownerWatch?.report();
    entries.expiry?.sweep(steps);
    entries.flush();
    return this.contents();
  }
}

const ifFresh = (entry: Entry | undefined): Entry | undefined =>
  entry && isFresh(entry) ? entry : undefined;

const freshEntry = (entries: Entries, call: LocalCall): Entry | undefined =>
  ifFresh(entries.at(entries.locate(call, false)));

function lookAt(entries: Entries, entry: Entry, call: LocalCall): unknown {
  const value = entries.present(entry, entries.read(entry, call));
  // With `copy` this is a new promise, and looking is no reason to report its rejection.
  if (entry.isPending && entries.copier) markHandled(value);
  return value;
}
