/* eslint-disable @typescript-eslint/no-explicit-any -- one signature stands for every row's function */
import { createHash } from 'node:crypto';

export type Fn = (this: any, ...args: any[]) => unknown;

/** How a careful user would key the row's arguments by hand. */
export type Shape =
  'none' | 'one' | 'two' | 'three' | 'five' | 'objectAndInteger' | 'json' | 'bytes' | 'method';

const ids = new WeakMap<object, number>();
let lastId = 0;

function idOf(object: object): number {
  let id = ids.get(object);
  if (id === undefined) ids.set(object, (id = ++lastId));
  return id;
}

const sha1 = (bytes: Buffer): string => createHash('sha1').update(bytes).digest('base64');

export const KEYS: Record<Shape, Fn> = {
  none: () => 0,
  one: (a: unknown) => a,
  two: (a: string, b: string) => `${a}|${b}`,
  three: (a: string, b: string, c: string) => `${a}|${b}|${c}`,
  five: (a: string, b: string, c: string, d: string, e: string) => `${a}|${b}|${c}|${d}|${e}`,
  objectAndInteger: (a: object, b: number) => `${idOf(a)}|${b}`,
  json: (a: unknown) => JSON.stringify(a),
  bytes: sha1,
  method(this: object, a: number) {
    return `${idOf(this)}|${a}`;
  },
};

export interface Keeper {
  get(key: any): unknown;
  set(key: any, value: any): unknown;
  delete?(key: any): unknown;
}

function keep(cache: Keeper, key: unknown, value: unknown): unknown {
  cache.set(key, value);
  return value;
}

/** One wrapper for each shape, as it would be written for the one function. */
export function byHand(fn: Fn, shape: Shape, cache: Keeper): Fn {
  switch (shape) {
    case 'one':
      return (a) => cache.get(a) ?? keep(cache, a, fn(a));
    case 'two':
      return (a, b) => {
        const key = `${a}|${b}`;
        return cache.get(key) ?? keep(cache, key, fn(a, b));
      };
    case 'three':
      return (a, b, c) => {
        const key = `${a}|${b}|${c}`;
        return cache.get(key) ?? keep(cache, key, fn(a, b, c));
      };
    case 'five':
      return (a, b, c, d, e) => {
        const key = `${a}|${b}|${c}|${d}|${e}`;
        return cache.get(key) ?? keep(cache, key, fn(a, b, c, d, e));
      };
    default: {
      const keyOf = KEYS[shape];
      return function (this: unknown, a, b) {
        const key: unknown = keyOf.call(this, a, b);
        return cache.get(key) ?? keep(cache, key, fn.call(this, a, b));
      };
    }
  }
}

/** For an async function of one argument: a rejection must not stay. */
export function byHandAsync(fn: Fn, cache: Keeper): Fn {
  const run = (a: unknown): unknown =>
    (fn(a) as Promise<unknown>).catch((error: unknown) => {
      cache.delete?.(a);
      throw error;
    });
  return (a) => cache.get(a) ?? keep(cache, a, run(a));
}

/** For a getter, or a method of one argument, that must not keep its instance alive. */
export function byWeakMap(fn: Fn, shape: Shape): Fn {
  const known = new WeakMap<object, unknown>();
  if (shape === 'none') {
    return function (this: object) {
      return known.get(this) ?? keep(known, this, fn.call(this));
    };
  }
  return function (this: object, a) {
    const cache = (known.get(this) ?? keep(known, this, new Map())) as Keeper;
    return cache.get(a) ?? keep(cache, a, fn.call(this, a));
  };
}
