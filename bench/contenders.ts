import type { Memoizer, Options } from 'fastcache';
import lodashMemoize from 'lodash/memoize';
import { LRUCache } from 'lru-cache';
import memoizee from 'memoizee';
import { memoize as microMemoize } from 'micro-memoize';
import { LRUMap } from 'mnemonist';
import { weakMapMemoize } from 'reselect';
import { type Fn, KEYS, type Keeper, type Shape, byHand, byHandAsync, byWeakMap } from './by-hand';
import { withOptions } from './lru-cache-options';

export type { Fn };

export interface Task {
  shape: Shape;
  /** Infinity for no bound. */
  maxsize: number;
  /** Beyond `maxsize`. Peers get the nearest thing they have to `ttl` and `async`. */
  options?: Options;
}

/** Memoizes `fn`. Nothing, if the contender cannot do the task correctly or in reasonable time. */
type Contender = (fn: Fn, task: Task) => Fn | undefined;

const ARITY: Record<Shape, number> = {
  none: 0,
  one: 1,
  two: 2,
  three: 3,
  five: 5,
  objectAndInteger: 2,
  json: 1,
  bytes: 1,
  method: 1,
};

const ttlOf = ({ options }: Task): number | undefined =>
  typeof options?.ttl === 'number' ? options.ttl : undefined;

const wrap = (fn: Fn, { shape, options }: Task, cache: Keeper): Fn =>
  options?.async ? byHandAsync(fn, cache) : byHand(fn, shape, cache);

// Each process loads only the entry point that it measures, as a program would.
function load(entry: string): Record<'clru_cache' | 'memoize', Memoizer> {
  const exports = require(entry) as typeof import('fastcache');
  if (entry === 'fastcache' && exports.engine !== 'native')
    throw new Error("The addon is missing. Run 'npm run build'.");
  return exports;
}

function fastcache(entry: string, extra?: Options): Contender {
  let exports: ReturnType<typeof load> | undefined;
  return (fn, { maxsize, options }) => {
    const { clru_cache, memoize } = (exports ??= load(entry));
    return maxsize === Infinity ? memoize(fn, options) : clru_cache(fn, { maxsize, ...options, ...extra });
  };
}

export const CONTENDERS = {
  addon: fastcache('fastcache'),
  pure: fastcache('fastcache/pure'),
  'addon, untyped': fastcache('fastcache', { typed: false }),
  'pure, untyped': fastcache('fastcache/pure', { typed: false }),

  'lru-cache': (fn, task) =>
    withOptions(fn, task.maxsize, task.options) ??
    wrap(fn, task, new LRUCache({ max: task.maxsize, ttl: ttlOf(task) ?? 0 })),

  mnemonist: (fn, task) => (task.options?.ttl ? undefined : wrap(fn, task, new LRUMap(task.maxsize))),

  Map: (fn, task) => (task.options?.method ? byWeakMap(fn, task.shape) : wrap(fn, task, new Map())),

  reselect: (fn) => weakMapMemoize(fn),

  memoizee: (fn, task) => {
    const { shape, maxsize, options } = task;
    const common = { max: maxsize, maxAge: ttlOf(task), promise: options?.async };
    if (shape === 'method') return undefined;
    if (shape === 'json' || shape === 'bytes' || shape === 'objectAndInteger') {
      return memoizee(fn, {
        ...common,
        normalizer: (args: unknown[]) => KEYS[shape](args[0], args[1]) as string,
      });
    }
    return memoizee(fn, { ...common, primitive: true, length: ARITY[shape] });
  },

  'micro-memoize': (fn, task) => {
    const { shape, maxsize, options } = task;
    // It searches a list, so filling a large cache takes hours.
    if (maxsize > 5000 || shape === 'method') return undefined;
    const common = { maxSize: maxsize, expires: ttlOf(task), async: options?.async };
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
