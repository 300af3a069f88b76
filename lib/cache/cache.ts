import type { Engine } from '../engines/engine';
import type { Settings } from '../wrap/settings';
import type { AnyFunction, CacheStats } from '../wrap/types';

/** What was wrapped, and how. */
export interface Wrapping {
  readonly engine: Engine;
  readonly original: AnyFunction;
  readonly settings: Settings;
}

/** What stands behind a cached function. `self` is the call's `this`. */
export interface Cache extends Wrapping {
  /** Makes the cached function, nameless, for an original of this `length`. It is a method, so `new` refuses it. */
  createFunction(length: number): AnyFunction;
  stats(): CacheStats;
  clear(): void;
  /** Drops the entries of one instance. */
  clearInstance?(self: object): void;
  has(self: unknown, args: readonly unknown[]): boolean;
  peek(self: unknown, args: readonly unknown[]): unknown;
  delete(self: unknown, args: readonly unknown[]): boolean;
  set(self: unknown, args: readonly unknown[], value: unknown): void;
  refresh(self: unknown, args: readonly unknown[]): unknown;
  invalidate?(tags: readonly string[]): number;
  lock?<T>(callback: () => T): T;
}
