import type { NamedOptions, PromisingMembers, RemoteStats } from '../remote/types';
import type { AnyFunction, CacheParameters, Options, Promised, ResultOf } from '../types';

/** A client, cluster or Sentinel client of node-redis, ioredis or iovalkey. */
export interface RedisClient {
  /** Makes the second connection, on which the cache hears of changes. */
  duplicate(...args: never[]): unknown;
}

/** The options of `redis_cache`. */
export interface FleetOptions {
  /** What all keys and the channel start with. Default: `'fastcache'`. */
  prefix?: string | undefined;
  /** Milliseconds to wait for an answer from Redis. Default: 250. */
  timeout?: number | undefined;
  /** Milliseconds after which another process takes over a run whose process has gone silent. Default: 5,000. */
  lease?: number | undefined;
  /** Hears of each fault of Redis that a call has worked around. Default: one process warning. */
  on_error?: ((error: Error) => unknown) | undefined;
}

/** The options of a function that is cached in Redis. */
export interface FleetFunctionOptions<F extends AnyFunction = AnyFunction> extends NamedOptions<F> {
  /** Milliseconds that an entry lives, or a function that is asked for each result. At most a year counts. */
  ttl: NonNullable<Options<F>['ttl']>;
  /** Overrides the `lease` of `redis_cache` for this function. */
  lease?: number | undefined;
}

/** What `cache_stats()` gives for a function that is cached in Redis. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- an alias would not be named in declarations
export interface FleetStats extends RemoteStats {}

/** The `cache_` methods of a function that is cached in Redis. */
export interface FleetMembers<F extends AnyFunction> extends PromisingMembers<F> {
  /** `cache_info()` and further counts, such as `remote_hits`. */
  readonly cache_stats: () => FleetStats;
  /** The options in force, with their defaults filled in. */
  readonly cache_parameters: () => CacheParameters & { name: string; lease: number };
  /** Drops this function's results that have any of the tags. Gives how many this thread had in its own memory. */
  readonly cache_invalidate: (...tags: string[]) => Promise<number>;
}

/** A function that is cached in Redis. It always returns a promise. */
export type FleetFunction<F extends AnyFunction> = ([ResultOf<F>] extends [Promise<unknown>]
  ? F
  : Promised<F>) &
  FleetMembers<F>;

/** What `redis_cache` gives: the cache of all processes that use one Redis and prefix. */
export interface Fleet {
  /**
   * Caches a function in Redis, so that each key is computed once among all processes.
   * @example const price = redis.memoize(fetchPrice, { name: 'price:v1', ttl: 60_000 });
   */
  readonly memoize: <F extends AnyFunction>(
    fn: F,
    options: NoInfer<FleetFunctionOptions<F>>,
  ) => FleetFunction<F>;
  /** Drops the results that have any of the tags, from every function. Gives how many this thread had in its own memory. */
  readonly invalidate: (...tags: string[]) => Promise<number>;
  /** Ends the connection that `redis_cache` has opened. Later calls still use your client, but keep nothing in memory. */
  readonly close: () => Promise<void>;
}
