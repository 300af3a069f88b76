// All that the manual says of an unshared cache, as plainly as can be: lists, searched from end to end.

class NaiveCache {
  static UNHASHABLE = [];
  static {
    NaiveCache.UNHASHABLE.push(NaiveCache.UNHASHABLE);
  }

  /** Stored runs, newest last. */
  entries = [];
  running = [];
  counts = { hits: 0, misses: 0, evictions: 0, stale: 0, errors: 0 };
  /** Every stored value that has left. */
  disposed = [];

  constructor(fn, options, clock) {
    Object.assign(this, { fn, options, clock });
  }

  isOver = (entry, extra = 0) => this.clock.now >= entry.expires + extra;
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
    return this.isOver(entry, entry.pending ? 0 : Math.max(stale_while_revalidate, stale_if_error));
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
    const pendingLife = run.inBackground ? run.replaces.life : Infinity;
    run.life = typeof ttl === 'number' ? ttl : run.pending ? pendingLife : ttl(value);
    this.sweep();
    run.expires = this.clock.now + run.life;
    if (run.life <= 0 || (!run.pending && size?.(value) > maxbytes)) run.wanted = false;
  }

  store(run, value) {
    if (!this.entries.includes(run)) {
      this.evictWhile(() => this.entries.length >= (this.options.maxsize ?? Infinity));
      this.entries.push(run);
    }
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

  keep(run, result, isOfRun) {
    run.pending = result instanceof Promise;
    if (run.wanted) this.admit(run, result);
    if (!run.pending || run.replaces === undefined) this.succeed(run, result);
    if (!run.pending) return (run.result = result);
    const fulfilled = (value) => {
      const isRefresh = run.replaces !== undefined;
      // Its own sweep must not take it for dead.
      [run.pending, run.expires] = [false, Infinity];
      if (isRefresh ? run.wanted : this.entries.includes(run)) this.admit(run, value);
      if (isRefresh) this.succeed(run, value);
      else if (run.reason) this.disposed.push(`${value} ${run.reason}`);
      else if (this.entries.includes(run))
        run.wanted ? this.store(run, value) : this.passOn(run, 'deleted', this.refreshesOf(run));
      if (run.inBackground) this.disposed.push(`${value} ${run.reason ?? 'expired'}`);
      return value;
    };
    const rejected = (error) => {
      if (isOfRun) this.counts.errors++;
      this.end(run);
      if (this.entries.includes(run)) this.passOn(run, 'deleted', this.refreshesOf(run));
      throw error;
    };
    return (run.result = result.then(fulfilled, rejected));
  }

  run(run) {
    let result;
    try {
      result = this.fn();
    } catch (error) {
      this.counts.errors++;
      this.end(run);
      throw error;
    }
    return this.keep(run, result, true);
  }

  touch(key) {
    const entry = this.find(key);
    if (entry) this.entries = [...this.entries.filter((other) => other !== entry), entry];
    return entry;
  }

  runUncached() {
    return this.run(Object.assign(this.begin(undefined), { wanted: false }));
  }

  call(given) {
    const { counts, options } = this;
    const key = this.keyOf(given);
    if (key === undefined) return (counts.misses++, this.runUncached());
    const entry = this.touch(key);
    if (entry && !this.isOver(entry)) return (counts.hits++, entry.result);
    const refresh = entry && this.refreshOf(entry);
    if (entry && this.isUsable(entry, options.stale_while_revalidate)) {
      [counts.hits++, counts.stale++];
      if (!refresh || this.isOver(refresh))
        this.run(Object.assign(this.begin(key, entry), { inBackground: true })).catch(() => {});
      return entry.result;
    }
    const joined = refresh?.pending && !this.isOver(refresh) ? refresh : undefined;
    counts[joined ? 'hits' : 'misses']++;
    if (joined) joined.inBackground = false;
    if (entry && this.isUsable(entry, options.stale_if_error)) return this.callWithFallback(entry, joined);
    if (joined) return joined.result;
    if (entry) this.remove(entry, 'expired');
    return this.run(this.begin(key));
  }

  callWithFallback(old, joined) {
    const run = joined ?? this.begin(old.key, old);
    const recover = (error) => {
      if (!this.isUsable(run.fallsBackOn, this.options.stale_if_error)) throw error;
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
    this.keep(this.begin(key), this.options.async ? Promise.resolve(value) : value, false);
  }

  cache_invalidate(tag) {
    this.sweep();
    const tagged = this.entries.filter((entry) => entry.tags.includes(tag));
    for (const run of this.running) if (run.tags.includes(tag)) run.wanted = false;
    for (const entry of tagged) this.remove(entry, 'deleted');
    return tagged.length;
  }

  cache_clear() {
    for (const run of this.running) run.wanted = false;
    for (const entry of this.entries) this.remove(entry, 'cleared');
    Object.assign(this.counts, { hits: 0, misses: 0, evictions: 0, errors: 0 });
    this.sighting = undefined;
  }

  clear_all = () => this.cache_clear();

  cache_stats() {
    this.sweep();
    const currsize = this.entries.filter((entry) => !this.isDead(entry)).length;
    return { ...this.counts, currsize, bytes: this.options.size ? this.bytes : null };
  }
}

module.exports = { NaiveCache };
