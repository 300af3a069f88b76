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

export type UnhashablePolicy = 'error' | 'warning' | 'ignore';
export type ObjectsMode = 'hashable' | 'value' | 'identity';

/** Which entry leaves a full cache. */
export type EvictionPolicy = 'lru' | 's3-fifo';

/** How a call was answered. `'stale'` is an old value, served without waiting for a run. */
export type CallOutcome = 'hit' | 'miss' | 'stale';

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
   * The most entries kept. `0` keeps none; `null`, `Infinity` or a negative integer is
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
  key?: ArgumentsCallback<F, unknown> | null | undefined;
  /** Makes `this` part of the key, by identity. Always on for a decorator. */
  method?: boolean | undefined;
  /**
   * Milliseconds that an entry lives from when its value was stored. A function is asked once for each result:
   * 0 or less keeps it out, and `Infinity` keeps it for good.
   */
  ttl?: number | ValueCallback<F, number> | null | undefined;
  /** For this many milliseconds after expiry, a call gets the old value and starts a refresh. Needs `ttl` and an async function. */
  stale_while_revalidate?: number | null | undefined;
  /** For this many milliseconds after expiry, a call whose run fails gets the old value. Needs `ttl`. */
  stale_if_error?: number | null | undefined;
  /** Labels an entry for `cache_invalidate` and `invalidate`. It is asked before each run. */
  tags?: ArgumentsCallback<F, readonly string[]> | null | undefined;
  /** Measures a result, or what it fulfils with. Needs `maxbytes`. */
  size?: ((value: ValueOf<F>) => number) | null | undefined;
  /** Called once for each stored value that leaves. It may call the cache, and its throw becomes a warning. */
  dispose?: ((value: ValueOf<F>, reason: DisposeReason) => unknown) | null | undefined;
  /** An entry does not keep alive the arguments that go by identity, and leaves when one is collected. */
  weak?: boolean | undefined;
  /** Gives each caller its own copy of the result: a deep one for `true`, or what the function makes. */
  copy?: boolean | ((value: ValueOf<F>) => ValueOf<F>) | undefined;
  /** The name under which all threads of the process share this cache. */
  shared?: string | null | undefined;
  /** The most bytes kept, as `size` or a shared cache measures them. Default with `shared`: 256 MiB. */
  maxbytes?: number | undefined;
  /** With `shared`: milliseconds to wait for another thread. Default: 30,000. */
  timeout?: number | undefined;
  /** Treats a function as if it were declared `async`: its results and throws become promises. */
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
  deadline?: number;
  error_ttl?: number | AnyFunction;
  transient?: AnyFunction;
  on_error?: AnyFunction;
  on_call?: AnyFunction;
  max_idle?: number;
  policy?: EvictionPolicy;
  keep_args?: boolean;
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

/** An option that is given the `this` and the arguments of a call. */
export type ArgumentsCallback<F extends AnyFunction, Answer> = {
  one: (this: ThisParameterType<F>, ...args: Parameters<F>) => Answer;
  many: Taking<ThisParameterType<F>, ArgumentsOf<F>, Answer>;
}[Signatures<F>];

/** An option that is given the value and then the arguments of a call. */
export type ValueCallback<F extends AnyFunction, Answer> = {
  one: (value: Awaited<ReturnType<F>>, ...args: Parameters<F>) => Answer;
  many: Taking<any, [value: ValueOf<F>, ...ArgumentsOf<F>], Answer>;
}[Signatures<F>];

/** An option that is given an error or an outcome, and then the arguments of a call. */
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
  readonly cache_has: (...args: [...Receiver, ...ArgumentsOf<F>]) => boolean;
  /** Looks without counting or changing the order. */
  readonly cache_peek: (...args: [...Receiver, ...ArgumentsOf<F>]) => ResultOf<F> | undefined;
  /** Drops one entry. True if it was there. */
  readonly cache_delete: (...args: [...Receiver, ...ArgumentsOf<F>]) => boolean;
  /** Stores a value for an array of arguments, without counting. */
  readonly cache_set: (...call: SetCall<Receiver, ArgumentsOf<F>, Storable<F>>) => void;
  /** Runs the function now. Its result replaces the entry on success, and other calls get the old one meanwhile. */
  readonly cache_refresh: (...args: [...Receiver, ...ArgumentsOf<F>]) => ResultOf<F>;
  /** Drops the entries that have any of the tags, and returns how many. */
  readonly cache_invalidate: (...tags: string[]) => number;
  /** Runs a synchronous callback under the cache's reentrant lock, and returns its result. */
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

export type Cached<F extends AnyFunction> = F & CacheMembers<F>;
export type CachedMethod<F extends AnyFunction> = F & CacheMembers<F, [instance: ThisParameterType<F>]>;

type Wrapped<F extends AnyFunction, Method> = [Method] extends [true] ? CachedMethod<F> : Cached<F>;

/** The members of a function that `async: true` has made return promises. */
export interface AsyncMembers<F extends AnyFunction, Receiver extends unknown[] = []> extends Omit<
  CacheMembers<F, Receiver>,
  'cache_peek' | 'cache_set' | 'cache_refresh' | 'cache_entries'
> {
  /** The arguments and value of each fresh entry, the next to be evicted first. Needs the option `keep_args`. */
  readonly cache_entries: Lister<[...Receiver, ...ArgumentsOf<F>], Promise<ValueOf<F>>>;
  /** Looks without counting or changing the order. */
  readonly cache_peek: (...args: [...Receiver, ...ArgumentsOf<F>]) => Promise<ValueOf<F>> | undefined;
  /** Stores a value for an array of arguments, without counting. */
  readonly cache_set: (...call: SetCall<Receiver, ArgumentsOf<F>, Storable<F> | Promise<ValueOf<F>>>) => void;
  /** Runs the function now. Its result replaces the entry on success, and other calls get the old one meanwhile. */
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
  <F extends AnyFunction>(
    member: F & FittingMember<Key, F>,
    context: { readonly kind: 'method' | 'getter' },
  ): F;
  <T>(
    target: object,
    name: string | symbol,
    member: TypedPropertyDescriptor<T & FittingMember<Key, T>>,
  ): TypedPropertyDescriptor<T>;
}

/** Options that wait for their function. */
export interface Wrapper<Key = AnyFunction, Method = false> extends Decorator<Key> {
  <F extends AnyFunction>(fn: F & Fitting<Key, F>): Wrapped<F, Method>;
}

/** Options with `async: true` that wait for their function. One that always returns promises keeps its type. */
export interface AsyncWrapper<Key = AnyFunction, Method = false> extends Decorator<Key> {
  <F extends PromiseFunction>(fn: F & Fitting<Key, F>): WrappedPromising<F, Method>;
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
export interface Memoizer {
  (maxsize?: number | null, typed?: boolean, state?: object | null, unhashable?: UnhashablePolicy): Wrapper;
  <Key extends AnyFunction = AnyFunction, Method extends boolean = false>(
    options: OptionsAlone<Key, Method> & Untyped,
  ): Wrapper<Key, Method>;
  <Key extends AnyFunction = AnyFunction, Method extends boolean = false>(
    options: OptionsAlone<Key, Method> & { async: true },
  ): AsyncWrapper<Key, Method>;
  <Key extends AnyFunction = AnyFunction, Method extends boolean = false>(
    options: OptionsAlone<Key, Method>,
  ): Wrapper<Key, Method>;
  <F extends AnyFunction>(member: F, context: { readonly kind: 'method' | 'getter' }): F;
  <T>(target: object, name: string | symbol, member: TypedPropertyDescriptor<T>): TypedPropertyDescriptor<T>;
  // A wrong call is explained by the last signature that was tried, so this repeats the usual one.
  <F extends AnyFunction, Method extends boolean = false>(
    fn: F,
    options: OptionsFor<F, Method>,
  ): Wrapped<F, Method>;
}

export interface Memoizer {
  <F extends AnyFunction, Method extends boolean = false>(
    fn: F,
    options: OptionsFor<F, Method> & Untyped,
  ): Wrapped<F, Method>;
  <F extends PromiseFunction, Method extends boolean = false>(
    fn: F,
    options: OptionsFor<F, Method> & { async: true },
  ): WrappedPromising<F, Method>;
  <F extends AnyFunction, Method extends boolean = false>(
    fn: F,
    options: OptionsFor<F, Method> & { async: true },
  ): WrappedAsync<F, Method>;
  <F extends AnyFunction, Method extends boolean = false>(
    fn: F,
    options?: OptionsFor<F, Method>,
  ): Wrapped<F, Method>;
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
