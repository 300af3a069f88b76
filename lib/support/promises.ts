import type { AnyFunction } from '../types';
import { defineProperty, getOwnPropertyDescriptor, getPrototypeOf, hasOwn } from './built-ins';
import { nodeProcess } from './host';
import { isObject } from './kinds';

/** The global may be zone.js's or Bluebird's. */
const NativePromise = (async () => {})().constructor as PromiseConstructor;
const { then } = NativePromise.prototype;

/** Made before any caller's context exists. A promise made inside it holds no AsyncLocalStorage store. */
const hooks = nodeProcess?.getBuiltinModule?.('node:async_hooks');
const neutral =
  hooks &&
  new (class extends hooks.AsyncResource {
    /** Jest reports a resource as an open handle unless it denies that. */
    hasRef(): boolean {
      return false;
    }
  })('fastcache', { requireManualDestroy: true });

/** Runs an action that makes something lasting, which must not keep the caller's AsyncLocalStorage store alive. */
export function withoutCallerContext<T>(action: () => T): T {
  return neutral ? neutral.runInAsyncScope(action) : action();
}

const ignore = (): void => {};

/** A promise of any realm, or of the global class. Asking marks another realm's as handled. */
export function isPromise(value: unknown): value is Promise<unknown> {
  return typeof value === 'object' && isPromiseObject(value);
}

function isPromiseObject(value: object | null): boolean {
  if (value === null) return false;
  try {
    if (value instanceof NativePromise || value instanceof Promise) return true;
    if ((value as Partial<Promise<unknown>>)[Symbol.toStringTag] !== 'Promise') return false;
    // An imitation throws.
    void then.call(value, ignore, ignore);
    return true;
  } catch (error) {
    if (error instanceof RangeError) throw error;
    return false;
  }
}

/** Keeps a rejection from being reported. True if the value is a promise. */
export function markHandled(value: unknown): boolean {
  return isPromise(value) && derive(value, ignore, ignore) !== undefined;
}

type Reaction = ((outcome: unknown) => unknown) | undefined;

/** As `promise.then`, but gives nothing for an imitation. */
export function derive(
  promise: Promise<unknown>,
  fulfilled: Reaction,
  rejected: Reaction,
): Promise<unknown> | undefined {
  try {
    return neutral
      ? neutral.runInAsyncScope(promise.then, promise, fulfilled, rejected)
      : promise.then(fulfilled, rejected);
  } catch (error) {
    if (error instanceof RangeError) throw error;
    return undefined;
  }
}

/** As `derive`, and the new promise has what the old one has beyond being a promise. */
export function follow(
  promise: Promise<unknown>,
  fulfilled: Reaction,
  rejected?: Reaction,
): Promise<unknown> | undefined {
  const derived = derive(promise, fulfilled, rejected);
  return isObject(derived) ? withPropertiesOf(derived, promise) : undefined;
}

/** Gives `derived` what another promise has beyond being one. */
export function withPropertiesOf(derived: Promise<unknown>, promise: Promise<unknown>): Promise<unknown> {
  // The last two prototypes are those of all promises and of all objects.
  for (let holder: object = promise; !isNearRoot(holder); holder = getPrototypeOf(holder) as object) {
    for (const name of Reflect.ownKeys(holder)) forward(derived, name, holder, promise);
  }
  return derived;
}

function isNearRoot(object: object): boolean {
  if (object === NativePromise.prototype) return true;
  const parent = getPrototypeOf(object);
  return parent === null || getPrototypeOf(parent) === null;
}

/** Methods and accessors run on the source, which may have private state. */
function forward(derived: Promise<unknown>, name: PropertyKey, holder: object, source: object): void {
  // What it has already is the business of its class, or of Node's async hooks.
  if (hasOwn(derived, name) || name in NativePromise.prototype) return;
  const property = { ...getOwnPropertyDescriptor(holder, name) } as Record<string, unknown>;
  for (const [part, member] of Object.entries(property)) {
    if (typeof member !== 'function') continue;
    property[part] = (...args: unknown[]): unknown => {
      // Whoever awaits a method such as `json()` sees the rejection there.
      if (part === 'value') markHandled(derived);
      return member.apply(source, args) as unknown;
    };
  }
  void defineProperty(derived, name, property);
}

/** Goes on with a value at once, or with a promise's when that fulfils. */
export function andThen<T, U>(value: T | Promise<T>, next: (value: T) => U | Promise<U>): U | Promise<U> {
  return isPromise(value) ? value.then(next) : next(value);
}

/** A promise of a value, which holds no caller's AsyncLocalStorage store however long it is kept. */
export function lastingPromise(value: unknown): Promise<unknown> {
  return withoutCallerContext(() => Promise.resolve(value));
}

/** Whatever `fn` returns or throws becomes a promise. */
export function promising(fn: AnyFunction): AnyFunction {
  // A method, so that `new` refuses it.
  return {
    ''(this: unknown, ...args: unknown[]): Promise<unknown> {
      try {
        const result: unknown = fn.apply(this, args);
        return isPromise(result) ? result : Promise.resolve(result);
      } catch (error) {
        // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- passed on as it is
        return Promise.reject(error);
      }
    },
  }[''];
}
