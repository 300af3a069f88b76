/* eslint-disable @typescript-eslint/no-explicit-any -- only `any` lets every signature match and be inferred */

export type AnyFunction = (this: any, ...args: any[]) => any;

/** The `code` of an error that the library throws. */
export type ErrorCode =
  | 'ERR_FASTCACHE_INVALID_ARGUMENT'
  | 'ERR_FASTCACHE_INVALID_OPTION'
  | 'ERR_FASTCACHE_OPTION_OUT_OF_RANGE'
  | 'ERR_FASTCACHE_UNHASHABLE'
  | 'ERR_FASTCACHE_NOT_DATA'
  | 'ERR_FASTCACHE_NOT_CACHED'
  | 'ERR_FASTCACHE_UNEXPECTED_PROMISE'
  | 'ERR_FASTCACHE_SHARED_UNAVAILABLE'
  | 'ERR_FASTCACHE_SHARED_MISMATCH'
  | 'ERR_FASTCACHE_LOCK_TIMEOUT'
  | 'ERR_FASTCACHE_OUT_OF_MEMORY'
  | 'ERR_FASTCACHE_STORE'
  | 'ERR_FASTCACHE_INTERNAL';

export type UnhashablePolicy = 'error' | 'warning' | 'ignore';
export type ObjectsMode = 'hashable' | 'value' | 'identity';

/** An object that says which others it equals. Equal objects must have equal hash codes. */
export interface Hashable {
  hashCode(): number;
  equals(other: any): boolean;
}

declare const identity: unique symbol;

/** What `by_identity` makes of an object. It is of use only in a key. */
export interface Identity {
  readonly [identity]: true;
}

/** Why a value has left its cache. */
export type DisposeReason = 'evicted' | 'expired' | 'deleted' | 'replaced' | 'cleared';

export interface Options<F extends AnyFunction = AnyFunction> {
  /**
   * The most entries kept, evicted in LRU order. `0` keeps none; `null`, `Infinity` or a negative integer is
   * unbounded. Default: 128 for `clru_cache`, unbounded for `memoize`.
   */
  maxsize?: number | null | undefined;
  /** When false, `3n` and `3` are one key. Default: true. */
  typed?: boolean | undefined;
  /** An array, plain object or Map whose current contents join every key. */
  state?: object | null | undefined;
  /** Whether an argument that cannot be a key throws, or runs uncached with or without a warning. */
  unhashable?: UnhashablePolicy | undefined;
  /** How object arguments compare. Default: `'hashable'` for `clru_cache`, `'identity'` for `memoize`. */
  objects?: ObjectsMode | undefined;
  /** Maps a call to the value that is keyed, by contents, in place of its arguments. */
  key?: ((this: ThisParameterType<F>, ...args: Parameters<F>) => unknown) | null | undefined;
  /** Makes `this` part of the key, by identity. Always on for a decorator. */
  method?: boolean | undefined;
  /**
   * Milliseconds that an entry lives from when its value was stored. A function is asked once for each result:
   * 0 or less keeps it out, and `Infinity` keeps it for good.
   */
  ttl?: number | ((value: Awaited<ReturnType<F>>, ...args: Parameters<F>) => number) | null | undefined;
  /** For this many milliseconds after expiry, a call gets the old value and starts a refresh. Needs `ttl` and an async function. */
  stale_while_revalidate?: number | null | undefined;
  /** For this many milliseconds after expiry, a call whose run fails gets the old value. Needs `ttl`. */
  stale_if_error?: number | null | undefined;
  /** Labels an entry for `cache_invalidate` and `invalidate`. It is asked before each run. */
  tags?: ((this: ThisParameterType<F>, ...args: Parameters<F>) => readonly string[]) | null | undefined;
  /** Measures a result, or what it fulfils with. Needs `maxbytes`. */
  size?: ((value: Awaited<ReturnType<F>>) => number) | null | undefined;
  /** Called once for each stored value that leaves. It may call the cache, and its throw becomes a warning. */
  dispose?: ((value: Awaited<ReturnType<F>>, reason: DisposeReason) => unknown) | null | undefined;
  /** An entry does not keep alive the arguments that go by identity, and leaves when one is collected. */
  weak?: boolean | undefined;
  /** Gives each caller its own copy of the result: a deep one for `true`, or what the function makes. */
  copy?: boolean | ((value: Awaited<ReturnType<F>>) => Awaited<ReturnType<F>>) | undefined;
  /** The name under which all threads of the process share this cache. */
  shared?: string | null | undefined;
  /** The most bytes kept, as `size` or a shared cache measures them. Default with `shared`: 256 MiB. */
  maxbytes?: number | undefined;
  /** With `shared`: milliseconds to wait for another thread. Default: 30,000. */
  timeout?: number | undefined;
  /** Treats a function that returns promises as if it were declared `async`. */
  async?: boolean | undefined;
}

/** The options in force. One that is not in use is `undefined`, or absent if it is optional here. */
export interface CacheParameters {
  maxsize: number | null;
  typed: boolean;
  state: object | undefined;
  unhashable: UnhashablePolicy;
  objects: ObjectsMode;
  key: AnyFunction | undefined;
  method: boolean;
  ttl: number | undefined;
  copy: boolean | AnyFunction;
  shared: string | undefined;
  maxbytes: number | undefined;
  timeout: number | undefined;
  async: boolean;
  /** `ttl`, if that is a function. */
  ttl_function?: AnyFunction;
  stale_while_revalidate?: number;
  stale_if_error?: number;
  tags?: AnyFunction;
  size?: AnyFunction;
  dispose?: AnyFunction;
  weak?: boolean;
}

export interface CacheInfo {
  hits: number;
  misses: number;
  /** `null` if unbounded. */
  maxsize: number | null;
  currsize: number;
}

/** Counts since the last clear. */
export interface CacheStats extends CacheInfo {
  /** Entries that left to make room. */
  evictions: number;
  /** Entries that left because their time was up. */
  expirations: number;
  /** Calls that got an expired value. */
  stale: number;
  /** Runs that threw or rejected. */
  errors: number;
  /** What counts against `maxbytes`; `null` without `size` or `shared`. */
  bytes: number | null;
}

/** The union of a function's last six overloads. `Parameters` alone would see only the last. */
type Overloads<F> = F extends {
  (...args: infer A1): infer R1;
  (...args: infer A2): infer R2;
  (...args: infer A3): infer R3;
  (...args: infer A4): infer R4;
  (...args: infer A5): infer R5;
  (...args: infer A6): infer R6;
}
  ? [A1, R1] | [A2, R2] | [A3, R3] | [A4, R4] | [A5, R5] | [A6, R6]
  : never;
export type Args<F extends AnyFunction> = Extract<Overloads<OmitThisParameter<F>>[0], unknown[]>;
export type Result<F extends AnyFunction> = Overloads<OmitThisParameter<F>>[1];

/** The members of a cached function. `Receiver` is `[instance]` where they take the instance first. */
export interface CacheMembers<F extends AnyFunction, Receiver extends unknown[] = []> {
  /** The original function. */
  readonly __wrapped__: F;
  readonly cache_info: () => CacheInfo;
  /** `cache_info()`, and more counts. */
  readonly cache_stats: () => CacheStats;
  /** Empties the cache and zeroes the counts. */
  readonly cache_clear: () => void;
  readonly cache_parameters: () => CacheParameters;
  /** Looks without counting or changing the order. */
  readonly cache_has: (...args: [...Receiver, ...Args<F>]) => boolean;
  /** Looks without counting or changing the order. */
  readonly cache_peek: (...args: [...Receiver, ...Args<F>]) => Result<F> | undefined;
  /** Drops one entry. True if it was there. */
  readonly cache_delete: (...args: [...Receiver, ...Args<F>]) => boolean;
  /** Stores a value for an array of arguments, without counting. */
  readonly cache_set: (
    ...call: [...Receiver, args: Readonly<Args<F>>, value: Result<F> | Awaited<Result<F>>]
  ) => void;
  /** Runs the function now. Its result replaces the entry on success, and other calls get the old one meanwhile. */
  readonly cache_refresh: (...args: [...Receiver, ...Args<F>]) => Result<F>;
  /** Drops the entries that have any of the tags, and returns how many. */
  readonly cache_invalidate: (...tags: string[]) => number;
  /** Runs a synchronous callback under the cache's reentrant lock, and returns its result. */
  readonly cache_lock: <T>(callback: () => T) => T;
}

export type Cached<F extends AnyFunction> = F & CacheMembers<F>;
export type CachedMethod<F extends AnyFunction> = F & CacheMembers<F, [instance: ThisParameterType<F>]>;

type Wrapped<F extends AnyFunction, Method> = [Method] extends [true] ? CachedMethod<F> : Cached<F>;

/** Use as `@decorator`, in the standard manner or with `experimentalDecorators`. */
interface Decorator {
  <F extends AnyFunction>(member: F, context: { readonly kind: 'method' | 'getter' }): F;
  <T>(target: object, name: string | symbol, member: TypedPropertyDescriptor<T>): TypedPropertyDescriptor<T>;
}

/** Nothing more if the key function can take the calls of `F`; otherwise a demand that `F` cannot meet. */
type Fitting<Key, F extends AnyFunction> = Key extends (...args: Parameters<F>) => unknown
  ? unknown
  : { 'the key option does not accept the arguments of this function': never };

/** Options that wait for their function. */
export interface Wrapper<Key = AnyFunction, Method = false> extends Decorator {
  <F extends AnyFunction>(fn: F & Fitting<Key, F>): Wrapped<F, Method>;
}

export interface Memoizer extends Decorator {
  <F extends AnyFunction, Method extends boolean = false>(
    fn: F,
    options?: Options<NoInfer<F>> & { method?: Method | undefined },
  ): Wrapped<F, Method>;
  <Key extends AnyFunction = AnyFunction, Method extends boolean = false>(
    options: Omit<Options, 'key'> & { key?: Key | null | undefined; method?: Method | undefined },
  ): Wrapper<Key, Method>;
  (maxsize?: number | null, typed?: boolean, state?: object | null, unhashable?: UnhashablePolicy): Wrapper;
}

export interface CacheOf {
  /** The members of a cached function. */
  <Members extends { readonly cache_info: () => CacheInfo }>(fn: Members): Pick<Members, keyof Members>;
  /** The members of a decorated method, whose declared type does not show them. They take the instance first. */
  <F extends AnyFunction>(method: F): CacheMembers<F, [instance: object]>;
  /** The members of a decorated method or getter, bound to one instance, or for a static one to its class. */
  <T extends object, Name extends keyof T>(
    receiver: T,
    member: Name,
  ): CacheMembers<T[Name] extends AnyFunction ? T[Name] : () => T[Name]>;
}
