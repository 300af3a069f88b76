/* eslint-disable @typescript-eslint/no-explicit-any -- one signature stands for every row's function */
import { createHash } from 'node:crypto';
import type { Memoizer, Options } from 'fastcache';
import lodashMemoize from 'lodash/memoize';
import { LRUCache } from 'lru-cache';
import memoizee from 'memoizee';
import { memoize as microMemoize } from 'micro-memoize';
import { LRUMap } from 'mnemonist';

export type Fn = (this: any, ...args: any[]) => unknown;

/** How a careful user would key the row's arguments by hand. */
export type Shape = 'one' | 'two' | 'three' | 'objectAndInteger' | 'json' | 'bytes' | 'method';

export interface Task {
  shape: Shape;
  maxsize: number;
  /** Beyond `maxsize`. Peers get the nearest thing they have to `ttl` and `async`. */
  options?: Options;
}

/** Memoizes `fn`. Nothing, if the contender cannot do the task correctly or in reasonable time. */
type Contender = (fn: Fn, task: Task) => Fn | undefined;

const ids = new WeakMap<object, number>();
let lastId = 0;

function idOf(object: object): number {
  let id = ids.get(object);
  if (id === undefined) ids.set(object, (id = ++lastId));
  return id;
}

const sha1 = (bytes: Buffer): string => createHash('sha1').update(bytes).digest('base64');

const KEYS: Record<Shape, Fn> = {
  one: (a: unknown) => a,
  two: (a: string, b: string) => `${a}|${b}`,
  three: (a: string, b: string, c: string) => `${a}|${b}|${c}`,
  objectAndInteger: (a: object, b: number) => `${idOf(a)}|${b}`,
  json: (a: unknown) => JSON.stringify(a),
  bytes: sha1,
  method(this: object, a: number) {
    return `${idOf(this)}|${a}`;
  },
};

interface Lru {
  get(key: any): unknown;
  set(key: any, value: any): unknown;
}

/** One wrapper for each number of arguments, as it would be written for the one function. */
function byHand(fn: Fn, shape: Shape, cache: Lru): Fn {
  const keyOf = KEYS[shape];
  const keep = (key: unknown, value: unknown): unknown => (cache.set(key, value), value);
  switch (shape) {
    case 'one':
      return (a) => cache.get(a) ?? keep(a, fn(a));
    case 'json':
    case 'bytes':
      return (a) => {
        const key: unknown = keyOf(a);
        return cache.get(key) ?? keep(key, fn(a));
      };
    case 'two':
    case 'objectAndInteger':
      return (a, b) => {
        const key: unknown = keyOf(a, b);
        return cache.get(key) ?? keep(key, fn(a, b));
      };
    case 'three':
      return (a, b, c) => {
        const key: unknown = keyOf(a, b, c);
        return cache.get(key) ?? keep(key, fn(a, b, c));
      };
    case 'method':
      return function (this: object, a) {
        const key: unknown = keyOf.call(this, a);
        return cache.get(key) ?? keep(key, fn.call(this, a));
      };
  }
}

const ARITY: Record<Shape, number> = {
  one: 1,
  two: 2,
  three: 3,
  objectAndInteger: 2,
  json: 1,
  bytes: 1,
  method: 1,
};

// Each process loads only the entry point that it measures, as a program would.
function fastcache(entry: string, extra?: Options): Contender {
  return (fn, { maxsize, options }) => {
    const { clru_cache, engine } = require(entry) as { clru_cache: Memoizer; engine: string };
    if (entry === 'fastcache' && engine !== 'native')
      throw new Error("The addon is missing. Run 'npm run build'.");
    return clru_cache(fn, { maxsize, ...options, ...extra });
  };
}

export const CONTENDERS = {
  addon: fastcache('fastcache'),
  pure: fastcache('fastcache/pure'),
  'addon, untyped': fastcache('fastcache', { typed: false }),
  'pure, untyped': fastcache('fastcache/pure', { typed: false }),

  'lru-cache': (fn, { shape, maxsize, options }) =>
    byHand(fn, shape, new LRUCache({ max: maxsize, ttl: options?.ttl ?? 0 })),

  mnemonist: (fn, { shape, maxsize, options }) =>
    options?.ttl ? undefined : byHand(fn, shape, new LRUMap(maxsize)),

  memoizee: (fn, { shape, maxsize, options }) => {
    const common = { max: maxsize, maxAge: options?.ttl ?? undefined, promise: options?.async };
    if (shape === 'method') return undefined;
    if (shape === 'json' || shape === 'bytes' || shape === 'objectAndInteger') {
      return memoizee(fn, {
        ...common,
        normalizer: (args: unknown[]) => KEYS[shape](args[0], args[1]) as string,
      });
    }
    return memoizee(fn, { ...common, primitive: true, length: ARITY[shape] });
  },

  'micro-memoize': (fn, { shape, maxsize, options }) => {
    // It searches a list, so filling a large cache takes hours.
    if (maxsize > 5000 || shape === 'method') return undefined;
    const common = { maxSize: maxsize, expires: options?.ttl ?? undefined, async: options?.async };
    if (shape !== 'json' && shape !== 'bytes') return microMemoize(fn, common);
    return microMemoize(fn, { ...common, transformKey: (args) => [KEYS[shape](args[0]) as string] });
  },

  lodash: (fn, { shape, options }) =>
    options?.ttl ? undefined : lodashMemoize(fn, shape === 'one' ? undefined : KEYS[shape]),

  'fastcache/lodash': (fn, { shape }) =>
    (require('fastcache/lodash') as typeof import('fastcache/lodash'))(
      fn,
      shape === 'one' ? undefined : KEYS[shape],
    ),
} satisfies Record<string, Contender>;

export type Name = keyof typeof CONTENDERS;

export const BOUNDED_PEERS: Name[] = ['lru-cache', 'mnemonist', 'memoizee', 'micro-memoize'];
