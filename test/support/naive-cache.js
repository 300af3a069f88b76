// All that the manual says of an unshared cache, as plainly as can be: lists, searched from end to end.

class NaiveCache {
  static UNHASHABLE = [];
  static {
    NaiveCache.UNHASHABLE.push(NaiveCache.UNHASHABLE);
  }

  /** Stored runs, newest last. */
  entries = [];
  running = [];
  counts = { hits: 0, misses: 0, evictions: 0, errors: 0 };
  /** Every stored value that has left. */
  disposed = [];

  constructor(fn, options, clock) {
    Object.assign(this, {
      fn: options.deadline ? () => this.runWithDeadline(fn) : fn,
      options: { ...options },
      clock,
    });
  }

  runWithDeadline(fn) {
    return new Promise((resolve, reject) => {
      let isLate = false;
      const timer = setTimeout(
        () => ((isLate = true), reject({ code: 'ERR_FASTCACHE_DEADLINE' })),
        this.options.deadline,
      );
      const fulfilled = (value) => (isLate ? this.disposed.push(`${value} expired`) : resolve(value));
      fn()
        .then(fulfilled, reject)
        .then(() => clearTimeout(timer));
    });
  }

  isIdle = (entry) => this.clock.now >= entry.used + this.options.max_idle;
  isOver = (entry, extra = 0) => this.clock.now >= entry.expires + extra || this.isIdle(entry);
  hasFailure = (entry) => this.clock.now < entry.failure?.until;
  isFor = (run, key) => run.key === key && run.state === this.seenState;
  find = (key) => this.entries.find((entry) => this.isFor(entry, key));
  refreshesOf = (entry) => this.running.filter((run) => run.replaces === entry);
  refreshOf = (entry) => this.refreshesOf(entry).at(-1);
  isUsable = (entry, window) =>
    window > 0 && this.entries.includes(entry) && !entry.pending && !this.isOver(entry, window);

  /** Only a change of the state that the cache gets to see keeps a result out. It is an object for each sighting. */
  readState() {
    const [value] = this.options.state ?? [];
    if (this.sighting === undefined || value !== this.seenState) this.sighting = {};
    this.seenState = value;
    return this.sighting;
  }

  /** The key for an argument, or undefined if there can be none. */
  keyOf(given) {
    this.readState();
    if (given === NaiveCache.UNHASHABLE) return undefined;
    return typeof given === 'bigint' && this.options.typed === false ? Number(given) : given;
  }

  remove(entry, reason) {
    this.entries = this.entries.filter((other) => other !== entry);
    entry.reason = reason;
    for (const run of this.refreshesOf(entry)) Object.assign(run, { replaces: null, wanted: false, reason });
    if ('value' in entry) this.disposed.push(`${entry.value} ${reason}`);
  }

  /** Removes an entry whose key has not changed. `later` are the refreshes that go on, and `heir` takes its place. */
  passOn(entry, reason, later, heir = later.find((run) => run.pending)) {
    if (heir) for (const run of later) run.replaces = run === heir ? undefined : heir;
    for (const run of this.running) if (heir && run.fallsBackOn === entry) run.fallsBackOn = heir;
    const at = this.entries.indexOf(entry);
    this.remove(entry, reason);
    if (!heir || at < 0) return;
    this.end(heir);
    this.entries.push(Object.assign(heir, { replaces: undefined, inBackground: false }));
  }

  isDead(entry) {
    const { stale_while_revalidate = 0, stale_if_error = 0 } = this.options;
    const grace = entry.pending ? 0 : Math.max(stale_while_revalidate, stale_if_error);
    return this.isOver(entry, grace) && !this.hasFailure(entry);
  }

  sweep() {
    for (const entry of this.entries) {
      if (this.isDead(entry) && !entry.pending && !this.refreshOf(entry)) this.remove(entry, 'expired');
    }
  }

  get bytes() {
    return this.entries.reduce((sum, entry) => sum + entry.bytes, 0);
  }

  evictWhile(test) {
    for (; test(); this.counts.evictions++) this.remove(this.entries[0], 'evicted');
  }

  begin(key, replaces) {
    const run = {
      key,
      replaces,
      fallsBackOn: replaces,
      wanted: true,
      bytes: 0,
      tags: this.options.tags?.(key) ?? [],
    };
    Object.assign(run, { state: this.seenState, sighting: this.sighting });
    this.running.push(run);
    return run;
  }

  end(run) {
    this.running = this.running.filter((other) => other !== run);
  }

  admit(run, value) {
    if (this.readState() !== run.sighting) {
      run.wanted = false;
      if (run.replaces) run.replaces = null;
      return;
    }
    const { ttl = Infinity, size, maxbytes } = this.options;
    const barsOthers = run.replaces && this.options.stale_while_revalidate && !run.isCovered;
    const pendingLife = barsOthers ? run.replaces.life : Infinity;
    run.life = typeof ttl === 'number' ? ttl : run.pending ? pendingLife : ttl(value);
    this.sweep();
    run.expires = this.clock.now + run.life;
    if (!run.pending) run.used = this.clock.now;
    if (run.life <= 0 || (!run.pending && size?.(value) > maxbytes)) run.wanted = false;
  }

  makeRoomFor(run) {
    this.evictWhile(() => this.entries.length >= (this.options.maxsize ?? Infinity));
    this.entries.push(run);
  }

  store(run, value) {
    if (!this.entries.includes(run)) this.makeRoomFor(run);
    if (run.pending) return;
    Object.assign(run, { value, bytes: this.options.size?.(value) ?? 0 });
    this.evictWhile(() => this.bytes > this.options.maxbytes);
  }

  succeed(run, value) {
    const old = run.replaces;
    if (old === undefined || old === null) {
      this.end(run);
      if (
        old === undefined &&
        run.wanted &&
        !this.entries.some((other) => other.key === run.key && other.state === run.state)
      )
        this.store(run, value);
      return;
    }
    const later = this.refreshesOf(old).slice(this.refreshesOf(old).indexOf(run) + 1);
    this.end(run);
    this.passOn(old, 'replaced', later, run.wanted ? run : undefined);
    if (run.wanted) this.store(run, value);
  }

  keep(run, result) {
    run.pending = result instanceof Promise;
    if (run.wanted) this.admit(run, result);
    if (!run.pending || run.replaces === undefined) this.succeed(run, result);
    if (!run.pending) return (run.result = result);
    const fulfilled = (value) => {
      const isRefresh = run.replaces !== undefined;
      // Its own sweep must not take it for dead.
      [run.pending, run.expires, run.failure] = [false, Infinity, undefined];
      if (isRefresh ? run.wanted : this.entries.includes(run)) this.admit(run, value);
      if (isRefresh) this.succeed(run, value);
      else if (run.reason) this.disposed.push(`${value} ${run.reason}`);
      else if (this.entries.includes(run))
        run.wanted ? this.store(run, value) : this.passOn(run, 'deleted', this.refreshesOf(run));
      if (run.inBackground) this.disposed.push(`${value} ${run.reason ?? 'expired'}`);
      return value;
    };
    return (run.result = result.then(fulfilled, (error) => this.fail(run, error)));
  }

  /** What is remembered of a run's failure, if anything. */
  failureOf(run, error) {
    const { error_ttl = 0 } = this.options;
    const cooldown = typeof error_ttl === 'number' ? error_ttl : error_ttl(error);
    if (cooldown <= 0 || run.key === undefined || this.readState() !== run.sighting) return undefined;
    const latest = run.series?.latest;
    if (latest && latest !== run && latest.pending && this.entries.includes(latest)) {
      this.sweep();
      latest.failure = { error, until: this.clock.now + cooldown };
    }
    const hasLost = run.pending && run.replaces === undefined && !this.entries.includes(run);
    if (!run.wanted || hasLost) return undefined;
    this.sweep();
    return { error, until: this.clock.now + cooldown };
  }

  fail(run, error) {
    this.counts.errors++;
    const failure = this.failureOf(run, error);
    const isTransient = this.options.transient?.(error) ?? true;
    const old = run.replaces && !run.replaces.pending ? run.replaces : undefined;
    const standForFailure = () =>
      Object.assign(run, { pending: false, expires: -Infinity, life: Infinity, failure });
    const { inBackground } = run;
    if (!isTransient) run.fallsBackOn = undefined;
    if (old && !isTransient) {
      const later = this.refreshesOf(old).slice(this.refreshesOf(old).indexOf(run) + 1);
      this.end(run);
      this.passOn(old, 'replaced', later, failure && standForFailure());
      if ('value' in old)
        this.disposed[this.disposed.lastIndexOf(`${old.value} replaced`)] = `${old.value} expired`;
    } else if (failure && run.replaces === undefined) {
      this.end(run);
      const isFree = !this.entries.some((other) => other.key === run.key && other.state === run.state);
      if (isFree) this.makeRoomFor(run);
      standForFailure();
    } else {
      if (old && failure) old.failure = failure;
      this.end(run);
      if (this.entries.includes(run)) this.passOn(run, 'deleted', this.refreshesOf(run));
    }
    if (inBackground) this.options.on_error?.(error);
    throw error;
  }

  run(run) {
    let result;
    try {
      result = this.fn();
    } catch (error) {
      this.fail(run, error);
    }
    return this.keep(run, result);
  }

  touch(key) {
    const entry = this.find(key);
    if (entry) this.entries = [...this.entries.filter((other) => other !== entry), entry];
    return entry;
  }

  runUncached() {
    return this.run(Object.assign(this.begin(undefined), { wanted: false }));
  }

  count(outcome) {
    this.counts[outcome === 'miss' ? 'misses' : 'hits']++;
    this.options.on_call?.(outcome);
  }

  call(given) {
    const { options } = this;
    const key = this.keyOf(given);
    if (key === undefined) return (this.count('miss'), this.runUncached());
    const entry = this.touch(key);
    if (entry?.used !== undefined && !this.isIdle(entry)) entry.used = this.clock.now;
    if (entry && !this.isOver(entry)) return (this.count('hit'), entry.result);
    if (entry && this.hasFailure(entry)) {
      if (
        [options.stale_while_revalidate, options.stale_if_error].some((window) =>
          this.isUsable(entry, window),
        )
      )
        return (this.count('stale'), entry.result);
      this.count('hit');
      if (options.async) return Promise.reject(entry.failure.error);
      throw entry.failure.error;
    }
    const refresh = entry && this.refreshOf(entry);
    if (entry && this.isUsable(entry, options.stale_while_revalidate)) {
      this.count('stale');
      if (!refresh || this.isOver(refresh))
        this.run(Object.assign(this.begin(key, entry), { inBackground: true })).catch(() => {});
      return entry.result;
    }
    const joined = refresh?.pending && !this.isOver(refresh) ? refresh : undefined;
    this.count(joined ? 'hit' : 'miss');
    const hasOtherCaller = joined && !joined.inBackground;
    if (joined) joined.inBackground = false;
    if (entry && this.isUsable(entry, options.stale_if_error))
      return this.callWithFallback(entry, joined, hasOtherCaller);
    if (joined) return joined.result;
    if (entry) this.remove(entry, 'expired');
    const run = this.begin(key);
    if (entry?.pending) run.series = Object.assign((entry.series ??= {}), { latest: run });
    return this.run(run);
  }

  callWithFallback(old, joined, hasOtherCaller) {
    const run = joined ?? Object.assign(this.begin(old.key, old), { isCovered: true });
    const recover = (error) => {
      if (!this.isUsable(run.fallsBackOn, this.options.stale_if_error)) throw error;
      if (!hasOtherCaller) this.options.on_error?.(error);
      return run.fallsBackOn.result;
    };
    try {
      if (!joined) this.run(run);
    } catch (error) {
      return recover(error);
    }
    if (run.pending && !run.recovers)
      Object.assign(run, { recovers: true, result: run.result.catch(recover) });
    return run.result;
  }

  cache_refresh(given) {
    const key = this.keyOf(given);
    return key === undefined ? this.runUncached() : this.run(this.begin(key, this.touch(key)));
  }

  cache_has(given) {
    const entry = this.find(this.keyOf(given));
    return entry !== undefined && !this.isOver(entry);
  }

  cache_delete(given, reason = 'deleted') {
    const [had, key] = [this.cache_has(given), this.keyOf(given)];
    for (const run of this.running)
      if (this.isFor(run, key) && run.replaces === undefined) run.wanted = false;
    if (this.find(key)) this.remove(this.find(key), reason);
    return had;
  }

  cache_set([given], value) {
    const key = this.keyOf(given);
    if (key === undefined) return;
    this.cache_delete(given, 'replaced');
    this.keep(this.begin(key), this.options.async ? Promise.resolve(value) : value);
  }

  cache_invalidate(tag) {
    this.sweep();
    const tagged = this.entries.filter((entry) => entry.tags.includes(tag));
    for (const run of this.running) if (run.tags.includes(tag)) run.wanted = false;
    // One that is there only for its failure does not count.
    const spent = tagged.filter(
      (entry) => !entry.pending && this.isDead({ ...entry, failure: undefined }) && !this.refreshOf(entry),
    );
    for (const entry of tagged) this.remove(entry, spent.includes(entry) ? 'expired' : 'deleted');
    return tagged.length - spent.length;
  }

  cache_clear() {
    for (const run of this.running) run.wanted = false;
    for (const entry of this.entries) this.remove(entry, 'cleared');
    Object.assign(this.counts, { hits: 0, misses: 0, evictions: 0, errors: 0 });
    this.sighting = undefined;
  }

  cache_resize(maxsize) {
    this.sweep();
    this.options.maxsize = maxsize;
    this.evictWhile(() => this.entries.length > maxsize);
  }

  cache_entries() {
    const fresh = this.entries.filter((entry) => !this.isOver(entry));
    if (fresh.length > 0) this.readState();
    return fresh.filter(({ state }) => state === this.seenState).map(({ key, result }) => [[key], result]);
  }

  clear_all = () => this.cache_clear();

  cache_stats() {
    this.sweep();
    const currsize = this.entries.filter((entry) => !this.isDead(entry)).length;
    return { ...this.counts, currsize, bytes: this.options.size ? this.bytes : null };
  }
}

module.exports = { NaiveCache };
