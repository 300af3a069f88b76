import { isDisabled, warnOfDisable } from './support/disabled';
import { invalidArgument } from './support/errors';
import type { AnyFunction } from './types';

/** Integers below this are also kept in an array, where they are found without hashing. */
const SMALL_INTEGERS = 2 ** 14;

// Quicker than `super.get`.
const { get: mapGet, has: mapHas } = Map.prototype;

/** A Map that is quicker on small integers. */
class QuickMap extends Map<unknown, unknown> {
  /** The values of those keys, again. */
  #small: unknown[] = [];

  constructor(entries?: Iterable<readonly [unknown, unknown]> | null) {
    super();
    for (const [key, value] of entries ?? []) this.set(key, value);
  }

  override get(key: unknown): unknown {
    return isSmall(key) && key < this.#small.length ? this.#small[key] : mapGet.call(this, key);
  }

  override set(key: unknown, value: unknown): this {
    super.set(key, value);
    if (isSmall(key)) {
      while (this.#small.length < key) this.#small.push(undefined);
      this.#small[key] = value;
    }
    return this;
  }

  override delete(key: unknown): boolean {
    if (isSmall(key) && key < this.#small.length) this.#small[key] = undefined;
    return super.delete(key);
  }

  override clear(): void {
    super.clear();
    this.#small = [];
  }
}

const { get: quickGet } = QuickMap.prototype;

function isSmall(key: unknown): key is number {
  return typeof key === 'number' && (key & (SMALL_INTEGERS - 1)) === key;
}

/**
 * A replacement for `lodash/memoize`: unbounded, and keyed as a Map would on the first argument or on what
 * `resolver` returns.
 */
function memoize<F extends AnyFunction>(
  func: F,
  resolver?: ((this: ThisParameterType<F>, ...args: Parameters<F>) => unknown) | null,
): F & memoize.MemoizedFunction {
  if (
    typeof func !== 'function' ||
    (resolver !== undefined && resolver !== null && typeof resolver !== 'function')
  ) {
    throw invalidArgument('Expected a function');
  }
  /* eslint-disable prefer-rest-params -- V8 then allocates nothing for a hit */
  const memoized = function (this: ThisParameterType<F>, first: unknown): unknown {
    const key = resolver ? resolver.apply(this, arguments as never) : first;
    const { cache } = memoized;
    // One look-up is enough, unless the cache or its methods have been replaced.
    if (cache.get === quickGet && cache.has === mapHas) {
      const value: unknown = cache.get(key);
      if (value !== undefined) return value;
    }
    if (cache.has(key)) return cache.get(key);
    const result: unknown = func.apply(this, arguments as never);
    memoized.cache = (cache.set(key, result) as memoize.MapCache | undefined) || cache;
    return result;
  };
  /* eslint-enable prefer-rest-params */
  memoized.cache = new (memoize.Cache || QuickMap)();
  return (isDisabled ? uncached(func, memoized.cache) : memoized) as F & typeof memoized;
}

function uncached(func: AnyFunction, cache: memoize.MapCache): AnyFunction {
  warnOfDisable();
  function run(this: unknown, ...args: unknown[]): unknown {
    return func.apply(this, args);
  }
  return Object.assign(run, { cache });
}

Object.assign(memoize, { Cache: QuickMap, memoize });

// Node finds the names that `import` may use by looking for assignments like these.
(exports as typeof memoize).memoize = memoize;
(exports as typeof memoize).Cache = memoize.Cache;

/* eslint-disable @typescript-eslint/no-namespace, @typescript-eslint/no-explicit-any -- as lodash types them */
type Memoize = typeof memoize;

declare namespace memoize {
  /** The class of new caches. Assign another, such as WeakMap, to change it. */
  let Cache: MapCacheConstructor;
  /** The same function, for `import { memoize }` as from `lodash` itself. */
  let memoize: Memoize;
  /** What a memoized function keeps its results in, such as a Map or a WeakMap. */
  interface MapCache {
    /** Gives the result for a key. */
    get(key: any): any;
    /** Stores a result. If it returns an object, that becomes the cache. */
    set(key: any, value: any): unknown;
    /** Tells whether a key has a result. */
    has(key: any): boolean;
    /** Drops the result for a key. Tells whether there was one. */
    delete(key: any): boolean;
    /** Drops all results. */
    clear?(): void;
    /** How many results there are. */
    readonly size?: number;
  }
  /** What `memoize.Cache` may be set to. */
  type MapCacheConstructor = new () => MapCache;
  /** What `memoize` adds to a function. */
  interface MemoizedFunction {
    /** Its results. You may read, change or replace it. */
    cache: MapCache;
  }
}

export = memoize;
