/* eslint-disable @typescript-eslint/no-explicit-any -- only `any` lets every signature match and be inferred */

// A user's declaration files can name only what an entry point exports, but they can spell out an alias that this
// file keeps to itself. So the entry points must export whatever this file does. The exception is `AnyFunction`,
// which the compiler knows by its private name.
type Callable = (this: any, ...args: any[]) => any;
export type AnyFunction = Callable;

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
  | 'ERR_FASTCACHE_DEADLINE'
  | 'ERR_FASTCACHE_INTERNAL';

/** What a call does if an argument cannot be a key: throw, or run uncached with or without a warning. */
export type UnhashablePolicy = 'error' | 'warning' | 'ignore';

/**
 * How object arguments are compared.
 * - `'identity'`: an object matches only itself.
 * - `'value'`: arrays, plain objects and other data match by their contents.
 * - `'hashable'`: frozen ones match by their contents, and those that could change are refused.
 */
export type ObjectsMode = 'hashable' | 'value' | 'identity';

/** Which result leaves a full cache: the least recently used, or under `'s3-fifo'` one that is seldom used. */
export type EvictionPolicy = 'lru' | 's3-fifo';

/** How a call was answered. `'stale'` is an old value, served without waiting for a run. */
export type CallOutcome = 'hit' | 'miss' | 'stale';

/** An object that says which others it equals. Equal objects must have equal hash codes. */
export interface Hashable {
  /** A number that is the same for equal objects. `hash_ordered` helps to make one. */
  hashCode(): number;
  /** Whether the other object, which has the same prototype, is the same key. */
  equals(other: any): boolean;
}

declare const identity: unique symbol;

/** What `by_identity` makes of an object. It is of use only in a key. */
export interface Identity {
  /** Only marks the type. */
  readonly [identity]: true;
}

/** Why a value has left its cache. */
export type DisposeReason = 'evicted' | 'expired' | 'deleted' | 'replaced' | 'cleared';

/** The options of `memoize` and `clru_cache`. A _run_ is one call of the original function. */
export interface Options<F extends AnyFunction = AnyFunction> {
  /**
   * The most results to keep. `0` keeps none. `null`, `Infinity` or a negative integer means no bound.
   * Default: no bound for `memoize`, and 128 for `clru_cache`.
   * @example memoize(render, { maxsize: 1000 })
   */
  maxsize?: number | null | undefined;
  /** If false, the bigint `3n` matches the number `3`. Default: true. */
  typed?: boolean | undefined;
  /**
   * An array, plain object or Map that the results depend on. Its current contents join every key.
   * @example memoize(formatPrice, { state: settings })
   */
  state?: object | null | undefined;
  /**
   * What a call does if an argument cannot be a key.
   * - `'error'`, the default: it throws.
   * - `'warning'`: it runs uncached, and warns the first time.
   * - `'ignore'`: it runs uncached.
   */
  unhashable?: UnhashablePolicy | undefined;
  /**
   * How object arguments are compared.
   * - `'identity'`, the default of `memoize`: an object matches only itself.
   * - `'value'`, the default with `shared`: arrays, plain objects and other data match by their contents.
   * - `'hashable'`, the default of `clru_cache`: frozen ones match by their contents, and so does a plain object as
   *   the last argument. Others that could change are refused.
   * @example memoize(search, { objects: 'value' }) // search({ id: 1 }) now hits.
   */
  objects?: ObjectsMode | undefined;
  /**
   * Picks what matters of a call's arguments. What it returns is the key, and is compared by contents.
   * @example memoize(renderUser, { key: (user) => user.id })
   */
  key?: ArgumentsCallback<F, unknown> | null | undefined;
  /** Makes `this` part of the key, so that each instance gets its own results. A decorator always does that. */
  method?: boolean | undefined;
  /**
   * For how many milliseconds a result is served. A function is asked once for each result: 0 or less keeps the
   * result out, and `Infinity` keeps it for good.
   * @example memoize(fetchUser, { ttl: 60_000 })
   * @example memoize(findUser, { ttl: (user) => (user ? 60_000 : 0) })
   */
  ttl?: number | ValueCallback<F, number> | null | undefined;
  /**
   * For this many milliseconds after `ttl`, a call gets the old result at once, and refreshes it in the background.
   * Needs `ttl` and an async function.
   * @example memoize(fetchNews, { ttl: 60_000, stale_while_revalidate: 600_000 })
   */
  stale_while_revalidate?: number | null | undefined;
  /**
   * For this many milliseconds after `ttl`, a call gets the old result if the function fails. Needs `ttl`.
   * @example memoize(fetchNews, { ttl: 60_000, stale_if_error: 3_600_000 })
   */
  stale_if_error?: number | null | undefined;
  /**
   * Labels a result, so that `invalidate` or `cache_invalidate` can drop it. It is asked before each run.
   * Not with `shared`.
   * @example memoize(fetchUser, { tags: (id) => [`user:${id}`] })
   */
  tags?: ArgumentsCallback<F, readonly string[]> | null | undefined;
  /**
   * Measures a result, or the value of a promise. Needs `maxbytes`.
   * @example memoize(readImage, { size: (image) => image.length, maxbytes: 2 ** 26 })
   */
  size?: ((value: ValueOf<F>) => number) | null | undefined;
  /**
   * Is called once for each stored result that leaves. Its throw becomes a warning.
   * @example memoize(connect, { maxsize: 10, dispose: (socket) => socket.end() })
   */
  dispose?: ((value: ValueOf<F>, reason: DisposeReason) => unknown) | null | undefined;
  /** Keeps no object alive that is compared by identity. A result leaves once such an argument has been collected. */
  weak?: boolean | undefined;
  /**
   * Gives each caller its own copy of the result. `true` makes a deep copy of data, and a function makes its own.
   * @example memoize(loadDefaults, { copy: true })
   */
  copy?: boolean | ((value: ValueOf<F>) => ValueOf<F>) | undefined;
  /**
   * A name under which all worker threads share this cache. Arguments and results must then be data.
   * @example memoize(render, { shared: 'pages', maxsize: 10_000 })
   */
  shared?: string | null | undefined;
  /** The most bytes that all results take together. Needs `size` or `shared`. Default with `shared`: 256 MiB. */
  maxbytes?: number | undefined;
  /** With `shared`: for how many milliseconds a call waits for another thread. Default: 30,000. */
  timeout?: number | undefined;
  /** Treats a function as if it were declared `async`, so that its results and throws become promises. */
  async?: boolean | undefined;
  /**
   * Milliseconds after which a run that has not settled fails, with the code `ERR_FASTCACHE_DEADLINE`. The work
   * itself is not aborted. Needs an async function.
   * @example memoize(fetchUser, { ttl: 60_000, deadline: 2000 })
   */
  deadline?: number | null | undefined;
  /**
   * For this many milliseconds after a run fails, calls for its key get an old value or the same error, and run
   * nothing. A function is asked for each failure. 0 or less remembers nothing.
   * @example memoize(fetchUser, { error_ttl: (error) => (error.status === 404 ? 60_000 : 1000) })
   */
  error_ttl?: number | NewsCallback<F, any, number> | null | undefined;
  /**
   * Says whether an old value may cover a failure. If not, callers get the error, and the old value is dropped.
   * Needs `stale_if_error` or `stale_while_revalidate`. Default: every failure may be covered.
   * @example memoize(fetchUser, { ttl: 60_000, stale_if_error: 600_000, transient: (error) => error.status !== 403 })
   */
  transient?: NewsCallback<F, any, boolean> | null | undefined;
  /**
   * Hears of each failure that reaches no caller: one in a background refresh, or one that an old value has
   * covered. Its throw becomes a warning.
   * @example memoize(fetchUser, { ttl: 60_000, stale_if_error: 600_000, on_error: (error, id) => console.warn(id, error) })
   */
  on_error?: NewsCallback<F, any, unknown> | null | undefined;
  /**
   * Hears of each call, in the caller's `AsyncLocalStorage` context. Its throw becomes a warning.
   * @example memoize(fetchUser, { on_call: (outcome) => trace.getActiveSpan()?.setAttribute('cache', outcome) })
   */
  on_call?: NewsCallback<F, CallOutcome, unknown> | null | undefined;
  /**
   * An entry expires when no call has asked for it for this many milliseconds.
   * @example memoize(openSession, { max_idle: 15 * 60_000 })
   */
  max_idle?: number | null | undefined;
  /**
   * Which entry leaves a full cache. `'lru'`, the default, drops the least recently used. `'s3-fifo'` keeps keys
   * that are used often through scans and loops, but does not suit recursion. It needs a bound.
   * @example memoize(renderPage, { maxsize: 1000, policy: 's3-fifo' })
   */
  policy?: EvictionPolicy | undefined;
  /**
   * Keeps each entry's arguments, so that `cache_entries()` can list them.
   * @example memoize(square, { keep_args: true }).cache_entries()
   */
  keep_args?: boolean | undefined;
}

/** The options in force. One that is not in use is `undefined`, or absent if it is optional here. */
export interface CacheParameters {
  /** The most results that are kept, or `null` for no bound. */
  maxsize: number | null;
  /** Whether the bigint `3n` differs from the number `3`. */
  typed: boolean;
  /** The object whose contents join every key. */
  state: object | undefined;
  /** What a call does if an argument cannot be a key. */
  unhashable: UnhashablePolicy;
  /** How object arguments are compared. */
  objects: ObjectsMode;
  /** The function that makes a call's key. */
  key: AnyFunction | undefined;
  /** Whether `this` is part of the key. */
  method: boolean;
  /** For how many milliseconds a result is served, if that is a number. */
  ttl: number | undefined;
  /** Whether each caller gets its own copy, or the function that makes one. */
  copy: boolean | AnyFunction;
  /** The name under which threads share the cache. */
  shared: string | undefined;
  /** The most bytes that all results take together. */
  maxbytes: number | undefined;
  /** For how many milliseconds a call waits for another thread. */
  timeout: number | undefined;
  /** Whether the function is treated as async. */
  async: boolean;
  /** `ttl`, if that is a function. */
  ttl_function?: AnyFunction;
  /** For how many milliseconds an old result is served during a refresh. */
  stale_while_revalidate?: number;
  /** For how many milliseconds an old result covers a failure. */
  stale_if_error?: number;
  /** The function that labels a result. */
  tags?: AnyFunction;
  /** The function that measures a result. */
  size?: AnyFunction;
  /** The function that hears of each result that leaves. */
  dispose?: AnyFunction;
  /** Whether arguments are held weakly. */
  weak?: boolean;
  /** For how many milliseconds a run may last. */
  deadline?: number;
  /** For how many milliseconds a failure is remembered, or the function that says so. */
  error_ttl?: number | AnyFunction;
  /** The function that says which failures an old result may cover. */
  transient?: AnyFunction;
  /** The function that hears of hidden failures. */
  on_error?: AnyFunction;
  /** The function that hears of each call. */
  on_call?: AnyFunction;
  /** For how many milliseconds a result lives unused. */
  max_idle?: number;
  /** Which result leaves a full cache. */
  policy?: EvictionPolicy;
  /** Whether arguments are kept for `cache_entries()`. */
  keep_args?: boolean;
}

/** What `cache_info()` gives. The counts are those since the last clear. */
export interface CacheInfo {
  /** Calls that did not have to run the function. */
  hits: number;
  /** Calls that ran the function, even if it threw. */
  misses: number;
  /** The most results that are kept, or `null` for no bound. */
  maxsize: number | null;
  /** How many results are kept now. */
  currsize: number;
}

/** What `cache_stats()` gives. The counts are those since the last clear. */
export interface CacheStats extends CacheInfo {
  /** Results that left to make room. */
  evictions: number;
  /** Results that left because their time was up. */
  expirations: number;
  /** Calls that got an expired value. */
  stale: number;
  /** Runs that threw or rejected. */
  errors: number;
  /** What counts against `maxbytes`; `null` without `size` or `shared`. */
  bytes: number | null;
}

type List = readonly unknown[];

/** The arguments and result of a function's last ten overloads, in order. With fewer, the first is repeated. */
type Overloads<F> = F extends {
  (...args: infer A1 extends List): infer R1;
  (...args: infer A2 extends List): infer R2;
  (...args: infer A3 extends List): infer R3;
  (...args: infer A4 extends List): infer R4;
  (...args: infer A5 extends List): infer R5;
  (...args: infer A6 extends List): infer R6;
  (...args: infer A7 extends List): infer R7;
  (...args: infer A8 extends List): infer R8;
  (...args: infer A9 extends List): infer R9;
  (...args: infer A10 extends List): infer R10;
}
  ? [[A1, R1], [A2, R2], [A3, R3], [A4, R4], [A5, R5], [A6, R6], [A7, R7], [A8, R8], [A9, R9], [A10, R10]]
  : never;

/** Whether two types are identical, which is more than that each is assignable to the other. */
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/**
 * Whether a function has overloads, of which `Parameters` and `ReturnType` see only the last.
 *
 * The types below choose with `{ one: X; many: Y }[Signatures<F>]`. Where `F` is a type parameter, a conditional
 * type would stay open and accept nothing, but an index is looked up by the constraint of `F`.
 */
type Signatures<F extends AnyFunction> = F extends unknown
  ? Same<Overloads<F>[0], Overloads<F>[9]> extends true
    ? 'one'
    : 'many'
  : never;

/**
 * The arguments of a function, through any of its overloads. Where `F` is a type parameter, they are
 * `Parameters<F>` or what its constraint takes, as for a call.
 */
export type ArgumentsOf<F extends AnyFunction> = {
  one: Parameters<F> | Overloads<F>[0][0];
  many: Parameters<F> | Overloads<F>[number][0];
}[Signatures<F>];

/** What a function returns, through any of its overloads. */
export type ResultOf<F extends AnyFunction> = {
  one: ReturnType<F>;
  many: Overloads<F>[number][1];
}[Signatures<F>];

/** What a function returns or fulfils with, through any of its overloads. */
export type ValueOf<F extends AnyFunction> = {
  one: Awaited<ReturnType<F>>;
  many: Awaited<Overloads<F>[number][1]>;
}[Signatures<F>];

/** What `cache_set` takes. The last part is for a `Promise<T>` in generic code, where `T` is no `Awaited<T>`. */
export type Storable<F extends AnyFunction> =
  ResultOf<F> | ValueOf<F> | (ResultOf<F> extends PromiseLike<infer Value> ? Value : never);

type Tail<Items> = Items extends [] ? [] : Items extends [unknown?, ...infer Rest] ? Rest : Items;

/** Makes one list of a union of lists: `[string] | [number, Date]` becomes `[string | number, Date?]`. */
type Merged<Lists extends List> = [Lists] extends [[]]
  ? []
  : [Lists] extends [Tail<Lists>]
    ? Lists[number][]
    : [Lists] extends [[unknown, ...unknown[]]]
      ? [Lists[0], ...Merged<Tail<Lists>>]
      : [Lists[0]?, ...Merged<Tail<Lists>>];

/** A function with one overload for each of a union of lists. */
type Overloaded<This, Lists, Answer> = (
  Lists extends List ? (each: (this: This, ...args: Lists) => Answer) => void : never
) extends (all: infer All) => void
  ? All
  : never;

/**
 * A function that can be called with any of a union of lists. The first form gives types to parameters that
 * have none. The second admits a function that tells the lists apart, and its generic signature keeps the
 * compiler from taking the parameters' types from it too, which would leave them with none.
 */
type Taking<This, Lists extends List, Answer> =
  | ((this: This, ...args: Merged<Lists>) => Answer)
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- only its presence counts
  | (Overloaded<This, Lists, Answer> & (<_>(...args: any[]) => unknown));

/** The type of an option, such as `key`, that is given the `this` and the arguments of a call. */
export type ArgumentsCallback<F extends AnyFunction, Answer> = {
  one: (this: ThisParameterType<F>, ...args: Parameters<F>) => Answer;
  many: Taking<ThisParameterType<F>, ArgumentsOf<F>, Answer>;
}[Signatures<F>];

/** The type of an option, such as `ttl`, that is given the result and then the arguments of a call. */
export type ValueCallback<F extends AnyFunction, Answer> = {
  one: (value: Awaited<ReturnType<F>>, ...args: Parameters<F>) => Answer;
  many: Taking<any, [value: ValueOf<F>, ...ArgumentsOf<F>], Answer>;
}[Signatures<F>];

/** The type of an option, such as `on_error`, that is given some news and then the arguments of a call. */
export type NewsCallback<F extends AnyFunction, News, Answer> = {
  one: (news: News, ...args: Parameters<F>) => Answer;
  many: Taking<any, [news: News, ...ArgumentsOf<F>], Answer>;
}[Signatures<F>];

/** As `ThisParameterType`, but a type parameter whose constraint needs no `this` needs none either. */
type ThisOf<F> = { free: unknown; bound: ThisParameterType<F> }[F extends unknown
  ? unknown extends ThisParameterType<F>
    ? 'free'
    : 'bound'
  : never];

type AsyncSignature<This, Args extends List, Value> = (this: This, ...args: Args) => Promise<Value>;

type AsyncOverloads<This, Calls> = Calls extends [[infer Args extends List, infer Result], ...infer Rest]
  ? AsyncSignature<This, Args, Awaited<Result>> & AsyncOverloads<This, Rest>
  : unknown;

/** The signatures of a function, each returning a promise. The compiler cannot carry type parameters over. */
export type Promised<F extends AnyFunction> = {
  one: AsyncSignature<ThisOf<F>, ArgumentsOf<F>, Awaited<ReturnType<F>>>;
  many: AsyncOverloads<ThisParameterType<F>, Overloads<F>>;
}[Signatures<F>];

/** A method's instance may come before the array, or be its first element. */
type SetCall<Receiver extends unknown[], Args extends List, Value> = Receiver extends []
  ? [args: Readonly<Args>, value: Value]
  : [...Receiver, args: Readonly<Args>, value: Value] | [args: readonly [...Receiver, ...Args], value: Value];

/** The arguments are only a default, so that a cached function can still stand in for one that takes fewer. */
type Lister<Given, Value> = <Args = Given>() => [args: NoInfer<Args>, value: Value][];

/** The `cache_` methods of a cached function. `Receiver` is `[instance]` where they take the instance first. */
export interface CacheMembers<F extends AnyFunction, Receiver extends unknown[] = []> {
  /** The original function, without the cache. */
  readonly __wrapped__: F;
  /**
   * Gives the numbers of hits and misses, the bound, and how many results are kept.
   * @example getUser.cache_info() // { hits: 9, misses: 1, maxsize: 1000, currsize: 1 }
   */
  readonly cache_info: () => CacheInfo;
  /** Gives what `cache_info()` does, and the counts of evictions, expirations, old results, errors and bytes. */
  readonly cache_stats: () => CacheStats;
  /** Drops all results, and zeroes the counts. */
  readonly cache_clear: () => void;
  /** Gives the options in force, with their defaults filled in. */
  readonly cache_parameters: () => CacheParameters;
  /**
   * Tells whether these arguments have a result that has not expired. It runs nothing and counts nothing.
   * @example getUser.cache_has(7)
   */
  readonly cache_has: (...args: [...Receiver, ...ArgumentsOf<F>]) => boolean;
  /**
   * Gives the result for these arguments, or `undefined` if none is there. It runs nothing and counts nothing.
   * @example getUser.cache_peek(7)
   */
  readonly cache_peek: (...args: [...Receiver, ...ArgumentsOf<F>]) => ResultOf<F> | undefined;
  /**
   * Drops the result for these arguments. Tells whether there was one.
   * @example getUser.cache_delete(7)
   */
  readonly cache_delete: (...args: [...Receiver, ...ArgumentsOf<F>]) => boolean;
  /**
   * Stores a result for an array of arguments, without running the function.
   * @example getUser.cache_set([7], user)
   */
  readonly cache_set: (...call: SetCall<Receiver, ArgumentsOf<F>, Storable<F>>) => void;
  /** Runs the function now, and gives its result. If it succeeds, that replaces the stored one. */
  readonly cache_refresh: (...args: [...Receiver, ...ArgumentsOf<F>]) => ResultOf<F>;
  /**
   * Drops this function's results that have any of the tags. Gives their number.
   * @example getUser.cache_invalidate('user:7')
   */
  readonly cache_invalidate: (...tags: string[]) => number;
  /**
   * Runs a synchronous callback while no other thread can change a `shared` cache. Gives what it returns.
   * @example visits.cache_lock(() => visits.cache_set(['home'], visits('home') + 1))
   */
  readonly cache_lock: <T>(callback: () => T) => T;
  /**
   * Gives a bounded cache in memory a new `maxsize`, above 0, and evicts down to it.
   * @example render.cache_resize(500)
   */
  readonly cache_resize: (maxsize: number) => void;
  /**
   * The arguments and value of each fresh entry, the next to be evicted first. Needs the option `keep_args`.
   * @example for (const [args, value] of old.cache_entries()) renewed.cache_set(args, value);
   */
  readonly cache_entries: Lister<[...Receiver, ...ArgumentsOf<F>], ResultOf<F>>;
}

/** A function with a cache, as `memoize` returns it. */
export type Cached<F extends AnyFunction> = F & CacheMembers<F>;

/** What `method: true` makes of a function. Its `cache_` methods take the instance first. */
export type CachedMethod<F extends AnyFunction> = F & CacheMembers<F, [instance: ThisParameterType<F>]>;

type Wrapped<F extends AnyFunction, Method> = [Method] extends [true] ? CachedMethod<F> : Cached<F>;

/** The `cache_` methods of a function that `async: true` has made return promises. */
export interface AsyncMembers<F extends AnyFunction, Receiver extends unknown[] = []> extends Omit<
  CacheMembers<F, Receiver>,
  'cache_peek' | 'cache_set' | 'cache_refresh' | 'cache_entries'
> {
  /** The arguments and value of each fresh entry, the next to be evicted first. Needs the option `keep_args`. */
  readonly cache_entries: Lister<[...Receiver, ...ArgumentsOf<F>], Promise<ValueOf<F>>>;
  /** Gives a promise of the result for these arguments, or `undefined` if none is there. It runs nothing. */
  readonly cache_peek: (...args: [...Receiver, ...ArgumentsOf<F>]) => Promise<ValueOf<F>> | undefined;
  /** Stores a result for an array of arguments, without running the function. */
  readonly cache_set: (...call: SetCall<Receiver, ArgumentsOf<F>, Storable<F> | Promise<ValueOf<F>>>) => void;
  /** Runs the function now, and gives its result. If it succeeds, that replaces the stored one. */
  readonly cache_refresh: (...args: [...Receiver, ...ArgumentsOf<F>]) => Promise<ValueOf<F>>;
}

/** What `async: true` makes of a function that may return plain values. It keeps the function's properties. */
export type CachedAsync<F extends AnyFunction, Receiver extends unknown[] = []> = Promised<F> &
  AsyncMembers<F, Receiver> &
  Omit<F, keyof CacheMembers<AnyFunction>>;

/** A function's type with its type parameters replaced by their constraints. */
type Erased<F extends AnyFunction> = ((this: ThisParameterType<F>, ...args: Parameters<F>) => ReturnType<F>) &
  Pick<F, keyof F>;

/** Whether a function's result depends on its type parameters, which `Promised` would lose. */
type Generality<F extends AnyFunction> = {
  one: Leniently<[Erased<F>] extends [F] ? 'yes' : any, 'fixed', 'generic'>;
  many: 'fixed';
}[Signatures<F>];

type WrappedAsync<F extends AnyFunction, Method> = {
  fixed: [Method] extends [true] ? CachedAsync<F, [instance: ThisParameterType<F>]> : CachedAsync<F>;
  generic: Wrapped<F, Method>;
}[Generality<F>];

/**
 * Chooses by a condition that gives `'yes'` or `any`. While type parameters leave the condition open, this counts
 * as `Yes`, since the compiler disregards a branch that is `any`.
 */
type Leniently<Condition extends 'yes', Yes, No> = { yes: Yes; [no: number]: No }[Condition];

type PromiseFunction = (this: any, ...args: any[]) => Promise<unknown>;

/** A result of type `any` counts as plain. */
type Kind<Result> = Result extends Promise<unknown> ? (0 extends 1 & Result ? 'plain' : 'promise') : 'plain';

/** A function can pass for a `PromiseFunction` by returning `any` or `never`, or by one overload alone. */
type Returning<F extends AnyFunction> = {
  one: Leniently<[ReturnType<F>] extends [never] ? any : 'yes', Kind<ReturnType<F>>, 'plain'>;
  many: 'plain' extends Kind<ResultOf<F>> ? 'plain' : 'promise';
}[Signatures<F>];

/** A function that returns nothing but promises keeps its type, with its overloads and type parameters. */
type WrappedPromising<F extends AnyFunction, Method> = {
  promise: Wrapped<F, Method>;
  plain: WrappedAsync<F, Method>;
}[Returning<F>];

/** A demand that no function meets, worded for the compiler's message. */
type Misfit = { 'the key option does not accept the arguments of this function': never };

/** This is apart from `Fitting` so that the condition is decided even if `Args` is a type parameter. */
type Accepting<Key, Args extends List> = Key extends (...args: Args) => unknown ? CallableFunction : Misfit;

/**
 * Nothing more if the key function can take the calls of `F`; otherwise a demand that `F` cannot meet. "Nothing
 * more" is `CallableFunction`, since beside `unknown` a generic function would lose its type parameters.
 */
type Fitting<Key, F extends AnyFunction> = {
  one: Accepting<Key, Parameters<F>>;
  many: Key extends Taking<any, ArgumentsOf<F>, unknown> ? CallableFunction : Misfit;
}[Signatures<F>];

/** As `Fitting`, for a method or a getter's value. Where a class's type parameters leave it open, it passes. */
type FittingMember<Key, Member> = Leniently<
  Key extends Taking<any, Member extends AnyFunction ? ArgumentsOf<Member> : [], unknown> ? 'yes' : any,
  unknown,
  Misfit
>;

/** Use as `@decorator`, in the standard manner or with `experimentalDecorators`. */
interface Decorator<Key> {
  /** Caches a method or getter, as a standard decorator. Each instance gets its own results. */
  <F extends AnyFunction>(
    member: F & FittingMember<Key, F>,
    context: { readonly kind: 'method' | 'getter' },
  ): F;
  /** Caches a method or getter, under `experimentalDecorators`. Each instance gets its own results. */
  <T>(
    target: object,
    name: string | symbol,
    member: TypedPropertyDescriptor<T & FittingMember<Key, T>>,
  ): TypedPropertyDescriptor<T>;
}

/** What `memoize(options)` gives. Call it with a function, or use it as a decorator. */
export interface Wrapper<Key = AnyFunction, Method = false> extends Decorator<Key> {
  /** Caches a function, with the options that were given before. */
  <F extends AnyFunction>(fn: F & Fitting<Key, F>): Wrapped<F, Method>;
}

/** What `memoize({ async: true })` gives. A function that always returns promises keeps its type. */
export interface AsyncWrapper<Key = AnyFunction, Method = false> extends Decorator<Key> {
  /** Caches a function, with the options that were given before. */
  <F extends PromiseFunction>(fn: F & Fitting<Key, F>): WrappedPromising<F, Method>;
  /** Caches a function, with the options that were given before, and makes it return promises. */
  <F extends AnyFunction>(fn: F & Fitting<Key, F>): WrappedAsync<F, Method>;
}

type OptionsFor<F extends AnyFunction, Method> = NoInfer<Options<F>> & { method?: Method | undefined };
type OptionsAlone<Key, Method> = Omit<Options, 'key'> & {
  key?: Key | null | undefined;
  method?: Method | undefined;
};

/** Only `any` is of this type. Options without a type are caught by it before they can pass for `async: true`. */
type Untyped = { async: { readonly untyped: never } };

// `Memoizer` has two parts, because a call tries the later part first, while a library that infers from it, such
// as reselect, sees only the very last signature. `(fn, options?)` has to come first for one and last for the other.
/** The type of `memoize` and of `clru_cache`. */
export interface Memoizer {
  /**
   * Takes the options in Python's order. Call what it gives with a function, or use that as a decorator.
   * @example const cached = clru_cache(500)(render);
   */
  (maxsize?: number | null, typed?: boolean, state?: object | null, unhashable?: UnhashablePolicy): Wrapper;
  /** Takes the options first. Call what it gives with a function, or use that as a decorator. */
  <Key extends AnyFunction = AnyFunction, Method extends boolean = false>(
    options: OptionsAlone<Key, Method> & Untyped,
  ): Wrapper<Key, Method>;
  /** Takes the options first. The function that it is then given will return promises. */
  <Key extends AnyFunction = AnyFunction, Method extends boolean = false>(
    options: OptionsAlone<Key, Method> & { async: true },
  ): AsyncWrapper<Key, Method>;
  /**
   * Takes the options first. Call what it gives with a function, or use that as a decorator.
   * @example const cached = memoize({ maxsize: 500 })(render);
   */
  <Key extends AnyFunction = AnyFunction, Method extends boolean = false>(
    options: OptionsAlone<Key, Method>,
  ): Wrapper<Key, Method>;
  /** Caches a method or getter, as a standard decorator. Each instance gets its own results. */
  <F extends AnyFunction>(member: F, context: { readonly kind: 'method' | 'getter' }): F;
  /** Caches a method or getter, under `experimentalDecorators`. Each instance gets its own results. */
  <T>(target: object, name: string | symbol, member: TypedPropertyDescriptor<T>): TypedPropertyDescriptor<T>;
  // A wrong call is explained by the last signature that was tried, so this repeats the usual one.
  /** Caches a function, so that a call with the same arguments gets the stored result. */
  <F extends AnyFunction, Method extends boolean = false>(
    fn: F,
    options: OptionsFor<F, Method>,
  ): Wrapped<F, Method>;
}

export interface Memoizer {
  /** Caches a function, so that a call with the same arguments gets the stored result. */
  <F extends AnyFunction, Method extends boolean = false>(
    fn: F,
    options: OptionsFor<F, Method> & Untyped,
  ): Wrapped<F, Method>;
  /** Caches a function that returns promises. Simultaneous calls share one, and a rejection is not kept. */
  <F extends PromiseFunction, Method extends boolean = false>(
    fn: F,
    options: OptionsFor<F, Method> & { async: true },
  ): WrappedPromising<F, Method>;
  /** Caches a function, and makes it return promises. Simultaneous calls share one, and a rejection is not kept. */
  <F extends AnyFunction, Method extends boolean = false>(
    fn: F,
    options: OptionsFor<F, Method> & { async: true },
  ): WrappedAsync<F, Method>;
  /**
   * Caches a function, so that a call with the same arguments gets the stored result.
   *
   * `memoize` keeps every result unless you set `maxsize`, and `clru_cache` keeps 128. To compare objects by their
   * contents, set `objects: 'value'`.
   * @example const getUser = memoize(fetchUser, { maxsize: 1000, ttl: 60_000 });
   */
  <F extends AnyFunction, Method extends boolean = false>(
    fn: F,
    options?: OptionsFor<F, Method>,
  ): Wrapped<F, Method>;
}

/** The type of `cache_of`. */
export interface CacheOf {
  /** Gives the `cache_` methods of a cached function. */
  <Members extends { readonly cache_info: () => CacheInfo }>(fn: Members): Pick<Members, keyof Members>;
  /**
   * Gives the `cache_` methods of a decorated method, for all instances. They take the instance first.
   * @example cache_of(Shop.prototype.price).cache_clear();
   */
  <F extends AnyFunction>(method: F): CacheMembers<F, [instance: object]>;
  /**
   * Gives the `cache_` methods of a decorated method or getter, for one instance. For a static one, pass its class.
   * @example cache_of(shop, 'price').cache_delete('tea');
   */
  <T extends object, Name extends keyof T>(
    receiver: T,
    member: Name,
  ): CacheMembers<T[Name] extends AnyFunction ? T[Name] : () => T[Name]>;
}
