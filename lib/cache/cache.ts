import type { AnyFunction, CacheInfo } from '../types';

/** "No value", since `undefined` is one. */
export const ABSENT: unique symbol = Symbol('absent');

/** What stands behind a cached function, shared or not. `self` is the call's `this`. */
export interface Cache {
  /** Makes the cached function, by the shortest path that its options allow. */
  createFunction(): AnyFunction;
  info(): CacheInfo;
  clear(): void;
  /** Drops the entries of one instance. */
  clearReceiver?(self: object): void;
  has(self: unknown, args: readonly unknown[]): boolean;
  peek(self: unknown, args: readonly unknown[]): unknown;
  delete(self: unknown, args: readonly unknown[]): boolean;
  set(self: unknown, args: readonly unknown[], value: unknown): void;
  lock<T>(callback: () => T): T;
}
