import type { NamedOptions, PromisingMembers, RemoteStats } from '../remote/types';
import type {
  AnyFunction,
  CacheInfo,
  CacheMembers,
  CacheParameters,
  Options,
  Promised,
  ResultOf,
} from '../types';

/** The options of `disk_cache`. */
export interface DiskOptions {
  /** The most bytes that all functions' results take together. The least recently used leave first. Default: 1 GiB. */
  maxbytes?: number | undefined;
  /** Milliseconds after which a call stops waiting for another's run, and runs the function too. Default: 30,000. */
  timeout?: number | undefined;
  /** Hears of each fault of the disk that a call has worked around. Default: one process warning. */
  on_error?: ((error: Error) => unknown) | undefined;
}

/** The options of `disk.memoize`. */
export interface DiskFunctionOptions<F extends AnyFunction = AnyFunction>
  extends NamedOptions<F>, Pick<Options<F>, 'ttl' | 'async'> {}

/** What `cache_stats()` gives for a function that is cached on disk. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- an alias would not be named in declarations
export interface DiskStats extends RemoteStats {}

interface Reports {
  /** `cache_info()` and further counts, such as `remote_hits`. */
  readonly cache_stats: () => DiskStats;
  /** The options in force, with their defaults filled in. */
  readonly cache_parameters: () => CacheParameters & { name: string };
}

/** The `cache_` methods of a function that is cached on disk. A change that cannot be made throws `ERR_FASTCACHE_STORE`. */
export interface DiskMembers<F extends AnyFunction>
  extends Reports, Pick<CacheMembers<F>, keyof PromisingMembers<F> | 'cache_invalidate'> {
  /** This thread's hits and misses, and how many results it keeps in its own memory. */
  readonly cache_info: () => CacheInfo;
}

/** The `cache_` methods of an async function that is cached on disk. Those that reach the disk give promises. */
export interface AsyncDiskMembers<F extends AnyFunction> extends Reports, PromisingMembers<F> {
  /** Drops this function's results that have any of the tags, and gives their number. */
  readonly cache_invalidate: (...tags: string[]) => Promise<number>;
}

/** A function that is cached on disk. One that returns promises has `cache_` methods that do too. */
export type DiskFunction<F extends AnyFunction> = F &
  // A result of type `any` or `never` counts as plain.
  (0 extends 1 & ResultOf<F>
    ? DiskMembers<F>
    : [ResultOf<F>] extends [never]
      ? DiskMembers<F>
      : [ResultOf<F>] extends [Promise<unknown>]
        ? AsyncDiskMembers<F>
        : DiskMembers<F>);

/** What `async: true` makes of a function that is cached on disk. It always returns a promise. */
export type AsyncDiskFunction<F extends AnyFunction> = (0 extends 1 & ResultOf<F>
  ? Promised<F>
  : [ResultOf<F>] extends [Promise<unknown>]
    ? F
    : Promised<F>) &
  AsyncDiskMembers<F>;

/** What `disk_cache` gives: the cache of all processes that use one folder. */
export interface Disk {
  /** Caches a function on disk, and makes it return promises. Each key is computed once among all processes. */
  memoize<F extends AnyFunction>(
    this: void,
    fn: F,
    options: NoInfer<DiskFunctionOptions<F>> & { async: true },
  ): AsyncDiskFunction<F>;
  /**
   * Caches a function on disk, so that each key is computed once among all processes.
   * @example const compile = disk.memoize(transform, { name: 'compile:v1' });
   */
  memoize<F extends AnyFunction>(
    this: void,
    fn: F,
    options: NoInfer<DiskFunctionOptions<F>>,
  ): DiskFunction<F>;
  /** Drops the results that have any of the tags, from every function. Gives their number. */
  readonly invalidate: (...tags: string[]) => number;
  /** Tidies the files and closes them, once the calls that are under way have ended. It is optional, and a later call opens them again. */
  readonly close: () => void;
}
