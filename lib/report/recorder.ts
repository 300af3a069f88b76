import type { Cache } from '../cache/cache';
import { hash } from '../keys/hash';
import { idOf } from '../keys/identity';
import { fitsTuple } from '../keys/tuples';
import { isObject } from '../support/kinds';
import { derive, isPromise } from '../support/promises';
import type { Settings } from '../options/settings';
import type { AnyFunction } from '../types';
import type { Loss, Site } from './site';

/** Taken now, before a test can fake it. */
const now = performance.now.bind(performance);

/** Enough to tell whether calls come again. */
const MOST_HASHES = 2 ** 17;

/** The methods of a cache that remove entries. */
const REMOVERS = [
  ['delete', 'deleted'],
  ['invalidate', 'invalidated'],
  ['clear', 'cleared'],
  ['clearInstance', 'cleared'],
] as const;

const NO_COUNTS = { misses: 0, evictions: 0, expirations: 0, stale: 0, currsize: 0 };

/** What reading the clock adds to a span. */
const CLOCK_COST = Math.min(
  ...Array.from({ length: 20 }, () => {
    const start = now();
    for (let i = 0; i < 500; i++) now();
    return (now() - start) / 500;
  }),
);

/** Watches one cached function, without keeping it or its arguments alive. */
export class Recorder {
  /** For the innermost call: the time in its function, or -1 if that has not run. */
  private inFunction = -1;
  private last = NO_COUNTS;
  private readonly objects = new WeakSet<object>();
  /** Those of the calls that have missed. */
  private readonly hashes = new Set<number>();
  /** The rules by which an argument goes by identity, as if entries could hold it. */
  private readonly rules: Settings;

  constructor(
    private readonly site: Site,
    private readonly settings: Settings,
  ) {
    this.rules = { ...settings, method: false, weak: false };
    site.functions++;
    site.bound = settings.maxsize === null ? `maxbytes ${settings.maxbytes}` : `maxsize ${settings.maxsize}`;
    site.hasState ||= settings.state !== undefined;
    if (typeof settings.ttl === 'function' || settings.ttl === 0) site.filters.add('ttl');
    if (settings.maxbytes !== undefined) site.filters.add('maxbytes');
    if (settings.maxsize === 0) site.filters.add('maxsize');
  }

  /* eslint-disable @typescript-eslint/no-this-alias -- the wrappers have a `this` of their own */
  timeRuns(fn: AnyFunction): AnyFunction {
    const recorder = this;
    return function (this: unknown, ...args: unknown[]): unknown {
      const start = now();
      let result: unknown;
      try {
        return (result = fn.apply(this, args));
      } catch (error) {
        recorder.site.losses.failed++;
        throw error;
      } finally {
        const time = now() - start;
        const settled = (): void => recorder.site.runs.add(now() - start);
        const rejected = (): void => (recorder.site.losses.failed++, settled());
        if (!isPromise(result) || !derive(result, settled, rejected))
          recorder.site.runs.add(Math.max(0, time - 2 * CLOCK_COST));
        recorder.inFunction = now() - start + CLOCK_COST;
      }
    };
  }

  countCalls(cached: AnyFunction, cache: Cache): AnyFunction {
    const recorder = this;
    return {
      ''(this: unknown, ...args: unknown[]): unknown {
        recorder.inFunction = -1;
        const start = now();
        try {
          return cached.apply(this, args);
        } finally {
          const { site, inFunction } = recorder;
          site.costs.add(Math.max(0, now() - start - CLOCK_COST - Math.max(0, inFunction)));
          if (inFunction >= 0) recorder.noteRun(cache, this, args);
        }
      },
    }[''];
  }
  /* eslint-enable @typescript-eslint/no-this-alias */

  /** Has the cache's methods tell how many entries they remove. */
  countRemovals(cache: Cache): void {
    for (const [name, loss] of REMOVERS) {
      const method = cache[name] as AnyFunction | undefined;
      if (method !== undefined)
        cache[name] = (...args: unknown[]) =>
          this.noteRemoval(cache, loss, () => method.apply(cache, args)) as never;
    }
  }

  private noteRemoval(cache: Cache, loss: Loss, remove: () => unknown): unknown {
    this.readCounts(cache);
    const before = this.last.currsize;
    const answer = remove();
    this.readCounts(cache);
    this.site.losses[loss] += Math.max(0, before - this.last.currsize);
    return answer;
  }

  /** Brings the site up to date with the cache's counts, and gives how far each has risen. */
  private readCounts(cache: Cache): (name: keyof typeof NO_COUNTS) => number {
    // This comes first, since a cache that learns of a `clear_all` here clears itself.
    const stats = cache.stats();
    const { site, last } = this;
    this.last = stats;
    // A clear starts the counts again.
    const rise = (name: keyof typeof last): number =>
      stats[name] - (stats[name] < last[name] ? 0 : last[name]);
    site.entries = Math.max(site.entries, stats.currsize);
    site.held += stats.currsize - last.currsize;
    site.losses.evicted += rise('evictions');
    site.losses.expired += rise('expirations');
    return rise;
  }

  private noteRun(cache: Cache, self: unknown, args: unknown[]): void {
    const { site } = this;
    const rise = this.readCounts(cache);
    // A refresh in the background is no miss.
    if (rise('stale') > 0 && rise('misses') === 0) return;
    site.misses++;
    try {
      this.noteArguments(self, args);
    } catch {
      site.unknowns++;
    }
  }

  private noteArguments(self: unknown, args: unknown[]): void {
    const { site, hashes, settings } = this;
    let callHash = settings.method && isObject(self) ? this.hashOfObject('the instance', self) : 0;
    let isKnown = settings.key === undefined;
    for (const [at, value] of isKnown ? args.entries() : []) {
      const isByContents = isObject(value) && !fitsTuple([value], this.rules);
      if (isByContents) isKnown = false;
      else
        callHash =
          Math.imul(callHash, 31) +
          (isObject(value) ? this.hashOfObject(`argument ${at + 1}`, value) : hash(value));
    }
    if (!isKnown) site.unknowns++;
    else if (hashes.has(callHash)) site.repeats++;
    else if (hashes.size < MOST_HASHES) hashes.add(callHash);
  }

  private hashOfObject(role: string, object: object): number {
    const { newObjects } = this.site;
    if (!this.objects.has(object)) newObjects.set(role, (newObjects.get(role) ?? 0) + 1);
    this.objects.add(object);
    return hash(idOf(object));
  }
}
