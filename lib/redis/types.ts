import type {
  AnyFunction,
  ArgumentsOf,
  CacheInfo,
  CacheParameters,
  CacheStats,
  Options,
  Promised,
  ResultOf,
  Storable,
  ValueOf,
} from '../types';

/** A client, cluster or Sentinel client of node-redis, ioredis or iovalkey. */
export interface RedisClient {
  duplicate(...args: never[]): unknown;
}

export interface FleetOptions {
  /** What all keys and the channel start with. Default: `'fastcache'`. */
  prefix?: string | undefined;
  /** Milliseconds to wait for an answer from Redis. Default: 250. */
  timeout?: number | undefined;
  /** Milliseconds after which another process takes over from a runner that has gone silent. Default: 5,000. */
  lease?: number | undefined;
  /** Hears of each fault of Redis that a call has worked around. Default: one process warning. */
  on_error?: ((error: Error) => unknown) | undefined;
}

export interface FleetFunctionOptions<F extends AnyFunction = AnyFunction> extends Pick<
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
  /** Stands for the function and the shape of its results. Change it when either changes. */
  name: string;
  /** Milliseconds that an entry lives, or a function that is asked for each result. At most a year counts. */
  ttl: NonNullable<Options<F>['ttl']>;
  /** Labels an entry for invalidation. It is asked whenever this process has no copy. */
  tags?: Options<F>['tags'];
  /** The most copies that this process keeps. Default: 1,000. */
  maxsize?: number | null | undefined;
  /** In place of the fleet's. */
  lease?: number | undefined;
}

export interface FleetStats extends CacheStats {
  /** The hits that Redis answered. */
  remote_hits: number;
}

/** The members of a fleet's function. A change that cannot be made rejects with `ERR_FASTCACHE_STORE`. */
export interface FleetMembers<F extends AnyFunction> {
  /** The original function. */
  readonly __wrapped__: F;
  /** This process's counts and copies. */
  readonly cache_info: () => CacheInfo;
  readonly cache_stats: () => FleetStats;
  readonly cache_parameters: () => CacheParameters & { name: string; lease: number };
  /** Looks here and then in Redis, without counting. */
  readonly cache_has: (...args: ArgumentsOf<F>) => Promise<boolean>;
  readonly cache_peek: (...args: ArgumentsOf<F>) => Promise<ValueOf<F> | undefined>;
  /** Drops one entry everywhere. True if Redis had it. */
  readonly cache_delete: (...args: ArgumentsOf<F>) => Promise<boolean>;
  readonly cache_set: (
    args: Readonly<ArgumentsOf<F>>,
    value: Storable<F> | Promise<ValueOf<F>>,
  ) => Promise<void>;
  /** Runs the function now. Its result replaces the entry everywhere on success. */
  readonly cache_refresh: (...args: ArgumentsOf<F>) => Promise<ValueOf<F>>;
  /** Drops this function's entries everywhere, and zeroes this process's counts. */
  readonly cache_clear: () => Promise<void>;
  /** Drops this function's entries that have any of the tags, everywhere. Gives how many this process had copies of. */
  readonly cache_invalidate: (...tags: string[]) => Promise<number>;
}

export type FleetFunction<F extends AnyFunction> = ([ResultOf<F>] extends [Promise<unknown>]
  ? F
  : Promised<F>) &
  FleetMembers<F>;

export interface Fleet {
  /** Caches a function in this process and in Redis, so that each key is computed once among all processes. */
  readonly memoize: <F extends AnyFunction>(
    fn: F,
    options: NoInfer<FleetFunctionOptions<F>>,
  ) => FleetFunction<F>;
  /** As `cache_invalidate`, for every function under this prefix. */
  readonly invalidate: (...tags: string[]) => Promise<number>;
  /** Ends the connection that the fleet has opened. Later calls still use your client, but keep no copies. */
  readonly close: () => Promise<void>;
}
