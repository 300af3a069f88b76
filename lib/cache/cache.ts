import type { Engine } from '../engine/engine';
import type { Settings } from '../options/settings';
import type { AnyFunction, CacheStats } from '../types';

/** What was wrapped, and how. */
export interface Wrapping {
  readonly engine: Engine;
  readonly original: AnyFunction;
  readonly settings: Settings;
}

/** An answer that may come as a promise. */
export type Later<T> = T | Promise<T>;

/** An entry, as `cache_entries` shows it. */
export type Listed = [self: unknown, args: unknown[], value: unknown];

/** What stands behind a cached function. `self` is the call's `this`. Only Redis and the disk answer later. */
export interface Cache extends Wrapping {
  /** Makes the cached function, nameless, for an original of this `length`. It is a method, so `new` refuses it. */
  createFunction(length: number): AnyFunction;
  stats(): CacheStats;
  clear(): Later<void>;
  /** Drops the entries of one instance. */
  clearInstance?(self: object): void;
  has(self: unknown, args: readonly unknown[]): Later<boolean>;
  peek(self: unknown, args: readonly unknown[]): unknown;
  delete(self: unknown, args: readonly unknown[]): Later<boolean>;
  set(self: unknown, args: readonly unknown[], value: unknown): Later<void>;
  refresh(self: unknown, args: readonly unknown[]): unknown;
  invalidate?(tags: readonly string[]): Later<number>;
  lock?<T>(callback: () => T): T;
  /** These two are asked for only where the settings allow them. */
  resize?(maxsize: number): void;
  list?(): Listed[];
}
