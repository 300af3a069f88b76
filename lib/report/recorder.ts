import type { Cache } from '../cache/cache';
import { hash } from '../keys/hash';
import { idOf } from '../keys/identity';
import { fitsTuple } from '../keys/tuples';
import { isObject } from '../support/kinds';
import { derive, isPromise } from '../support/promises';
import type { Settings } from '../options/settings';
import type { AnyFunction } from '../types';
import type { Site } from './site';

/** Taken now, before a test can fake it. */
const now = performance.now.bind(performance);

/** Enough to tell whether calls come again. */
const MOST_PRINTS = 2 ** 17;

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
  private last = { misses: 0, evictions: 0, expirations: 0, stale: 0 };
  private readonly objects = new WeakSet<object>();
  private readonly prints = new Set<number>();
  /** The rules by which an argument goes by identity, as if entries could hold it. */
  private readonly rules: Settings;

  constructor(
    private readonly site: Site,
    private readonly settings: Settings,
  ) {
    this.rules = { ...settings, method: false, weak: false };
    site.functions++;
    site.bound = settings.maxsize === null ? `maxbytes ${settings.maxbytes}` : `maxsize ${settings.maxsize}`;
  }

  /* eslint-disable @typescript-eslint/no-this-alias -- the wrappers have a `this` of their own */
  timeRuns(fn: AnyFunction): AnyFunction {
    const recorder = this;
    return function (this: unknown, ...args: unknown[]): unknown {
      const start = now();
      let result: unknown;
      try {
        return (result = fn.apply(this, args));
      } finally {
        const time = now() - start;
        const settled = (): void => recorder.site.runs.add(now() - start);
        if (!isPromise(result) || !derive(result, settled, settled))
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

  private noteRun(cache: Cache, self: unknown, args: unknown[]): void {
    const { site, last } = this;
    const stats = (this.last = cache.stats());
    // A clear starts the counts again.
    const rise = (name: keyof typeof last): number =>
      stats[name] - (stats[name] < last[name] ? 0 : last[name]);
    site.entries = Math.max(site.entries, stats.currsize);
    site.evictions += rise('evictions');
    site.expirations += rise('expirations');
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
    const { site, prints, settings } = this;
    let print = settings.method && isObject(self) ? this.printOf('the instance', self) : 0;
    let isKnown = settings.key === undefined;
    for (const [at, value] of isKnown ? args.entries() : []) {
      const isByContents = isObject(value) && !fitsTuple([value], this.rules);
      if (isByContents) isKnown = false;
      else
        print =
          Math.imul(print, 31) + (isObject(value) ? this.printOf(`argument ${at + 1}`, value) : hash(value));
    }
    if (!isKnown) site.unknowns++;
    else if (prints.has(print)) site.repeats++;
    else if (prints.size < MOST_PRINTS) prints.add(print);
  }

  private printOf(role: string, object: object): number {
    const { newObjects } = this.site;
    if (!this.objects.has(object)) newObjects.set(role, (newObjects.get(role) ?? 0) + 1);
    this.objects.add(object);
    return hash(idOf(object));
  }
}
