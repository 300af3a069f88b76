// The public types that Redis and the disk have in common.

import type { AnyFunction, ArgumentsOf, CacheInfo, CacheStats, Options, Storable, ValueOf } from '../types';

/** The options of a function whose results other processes share. */
export interface NamedOptions<F extends AnyFunction> extends Pick<
  Options<F>,
  | 'key'
  | 'typed'
  | 'copy'
  | 'stale_while_revalidate'
  | 'stale_if_error'
  | 'deadline'
  | 'error_ttl'
  | 'transient'
  | 'on_error'
  | 'on_call'
> {
  /**
   * Stands for the function in all processes. Change it when the function would give other results.
   * @example { name: 'price:v2' }
   */
  name: string;
  /**
   * Labels an entry, so that an invalidation can drop it. One key must always get the same tags.
   * @example { tags: (id) => [`user:${id}`] }
   */
  tags?: Options<F>['tags'];
  /** The most results that this thread also keeps in its own memory. Default: 1,000. */
  maxsize?: number | null | undefined;
}

/** The counts of such a function, in this thread. */
export interface RemoteStats extends CacheStats {
  /** The most results that this thread also keeps in its own memory, or `null` for no bound. */
  maxsize: number | null;
  /** How many results are in this thread's own memory now. The store may have more. */
  currsize: number;
  /** Results that left this thread's own memory to make room. */
  evictions: number;
  /** The hits that the store has answered, and not this thread's memory. */
  remote_hits: number;
}

/** The `cache_` methods that give promises. A change that cannot be made rejects with `ERR_FASTCACHE_STORE`. */
export interface PromisingMembers<F extends AnyFunction> {
  /** The original function, without the cache. */
  readonly __wrapped__: F;
  /** This thread's hits and misses, and how many results it keeps in its own memory. */
  readonly cache_info: () => CacheInfo;
  /** Whether these arguments have a fresh result. It runs nothing and counts nothing. */
  readonly cache_has: (...args: ArgumentsOf<F>) => Promise<boolean>;
  /** The fresh result for these arguments, or `undefined`. It runs nothing and counts nothing. */
  readonly cache_peek: (...args: ArgumentsOf<F>) => Promise<ValueOf<F> | undefined>;
  /** Drops the result for these arguments, for all processes. True if there was one. */
  readonly cache_delete: (...args: ArgumentsOf<F>) => Promise<boolean>;
  /**
   * Stores a result for an array of arguments, for all processes.
   * @example await getUser.cache_set([7], user)
   */
  readonly cache_set: (
    args: Readonly<ArgumentsOf<F>>,
    value: Storable<F> | Promise<ValueOf<F>>,
  ) => Promise<void>;
  /** Runs the function now. If it succeeds, its result replaces the stored one for all processes. */
  readonly cache_refresh: (...args: ArgumentsOf<F>) => Promise<ValueOf<F>>;
  /** Drops this function's results for all processes, and zeroes this thread's counts. */
  readonly cache_clear: () => Promise<void>;
}
