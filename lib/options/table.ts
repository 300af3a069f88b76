// One row for each option. The checks, their messages, `cache_parameters()` and the choice of cache all read it.

import { Kind, isObject, kindOf } from '../support/kinds';
import { contentsOf, lookalikeOf } from '../support/lookalikes';
import type { Options } from '../types';

/** Where a function's entries are kept. */
export type StoreKind = 'memory' | 'threads' | 'disk' | 'redis';

export type OptionName = keyof Options | 'name' | 'lease';

/** The values that an option takes, as a test and in words. */
export interface Values {
  readonly accepts: (value: unknown) => boolean;
  readonly expected: string;
}

export interface OptionRow extends Values {
  readonly worksIn: readonly StoreKind[];
  /** Where it must be given, and why. */
  readonly requiredIn?: { readonly [Store in StoreKind]?: string };
  /** It is refused without one of these options, unless it has the value `needsNothingAs`. */
  readonly needs?: readonly OptionName[];
  readonly needsNothingAs?: string;
  readonly needsAsync?: true;
  readonly conflictsWith?: OptionName;
  /** Ends the message when it is refused for any of those reasons. */
  readonly advice?: string;
  /** What other libraries call it, in lower case. */
  readonly aliases?: readonly string[];

  readonly default?: unknown;
  readonly defaultIn?: { readonly [Store in StoreKind]?: unknown };
  /** Gives one spelling for values that mean the same. */
  readonly normalize?: (value: never) => unknown;
  /** `cache_parameters()` shows it always, or as this function says. By default it is shown only when it is set. */
  readonly shown?: 'always' | ((value: never) => object);

  /** In memory, a plain cache cannot serve it. A function says for which values that is so. */
  readonly needsEntries?: true | ((value: never) => boolean);
  readonly mustMatchAcrossThreads?: true;
}

const isTime = (value: unknown): boolean => typeof value === 'number' && value >= 0;
const isWhole = (value: unknown): value is number => Number.isInteger(value) || value === Infinity;

function canBeState(value: unknown): boolean {
  if (!isObject(value)) return false;
  const kind = kindOf(value);
  if (kind !== Kind.Other) return kind <= Kind.Map;
  const lookalike = lookalikeOf(value);
  try {
    return lookalike === 'Record' || (lookalike === 'Map' && !!contentsOf(value, lookalike));
  } catch {
    return false;
  }
}

const orNull = ({ accepts, expected }: Values): Values => ({
  accepts: (value) => value === null || accepts(value),
  expected,
});

const oneOf = (...words: string[]): Values => ({
  accepts: (value) => words.includes(value as string),
  expected: `one of '${words.join("', '")}'`,
});

const FLAG: Values = { accepts: (value) => typeof value === 'boolean', expected: 'true or false' };
export const FUNCTION: Values = { accepts: (value) => typeof value === 'function', expected: 'a function' };
const NAME: Values = {
  accepts: (value) => typeof value === 'string' && value !== '',
  expected: 'a name that is not empty',
};
const TIME: Values = { accepts: isTime, expected: 'milliseconds, 0 or more' };

/** A time that a timer can wait for. */
export const DELAY: Values = {
  accepts: (value) => typeof value === 'number' && value >= 1 && value < 2 ** 31,
  expected: 'milliseconds, from 1 to 2^31 - 1',
};

const EVERY_STORE: readonly StoreKind[] = ['memory', 'threads', 'disk', 'redis'];
const ALL_BUT_THREADS: readonly StoreKind[] = ['memory', 'disk', 'redis'];
const ONE_PROCESS: readonly StoreKind[] = ['memory', 'threads'];

const WHY_A_NAME = 'since it stands for the function in all processes';

export const OPTIONS: { readonly [Name in OptionName]: OptionRow } = {
  maxsize: {
    accepts: (value) => value === null || isWhole(value),
    expected: 'an integer, or null or Infinity for no bound',
    worksIn: EVERY_STORE,
    aliases: ['max'],
    normalize: (bound: number | null) =>
      bound === null || bound < 0 || bound === Infinity ? null : Math.abs(bound),
    shown: 'always',
    needsEntries: (bound: number | null) => bound === 0,
    mustMatchAcrossThreads: true,
  },
  typed: { ...FLAG, worksIn: EVERY_STORE, default: true, shown: 'always', mustMatchAcrossThreads: true },
  state: {
    ...orNull({ accepts: canBeState, expected: 'an array, a plain object or a Map' }),
    worksIn: ONE_PROCESS,
    shown: 'always',
    needsEntries: true,
  },
  unhashable: {
    ...oneOf('error', 'warning', 'ignore'),
    worksIn: ONE_PROCESS,
    default: 'error',
    shown: 'always',
  },
  objects: {
    ...oneOf('hashable', 'value', 'identity'),
    worksIn: ONE_PROCESS,
    shown: 'always',
    mustMatchAcrossThreads: true,
  },
  key: {
    ...orNull(FUNCTION),
    worksIn: EVERY_STORE,
    aliases: ['normalizer', 'resolver', 'cachekey'],
    shown: 'always',
  },
  method: {
    ...FLAG,
    worksIn: ['memory'],
    advice:
      'Nor does a decorator, since an instance is per thread. Share a plain function that takes the data it needs.',
    default: false,
    shown: 'always',
  },
  ttl: {
    ...orNull({
      accepts: (value) => isTime(value) || typeof value === 'function',
      expected: 'milliseconds, 0 or more, or a function',
    }),
    worksIn: EVERY_STORE,
    requiredIn: { redis: 'since every key in Redis expires' },
    aliases: ['maxage', 'expires'],
    shown: (ttl: unknown) =>
      typeof ttl === 'function'
        ? { ttl: undefined, ttl_function: ttl }
        : { ttl: ttl === Infinity ? undefined : ttl },
    needsEntries: (ttl: unknown) => ttl !== Infinity,
    mustMatchAcrossThreads: true,
  },
  copy: {
    accepts: (value) => typeof value === 'boolean' || typeof value === 'function',
    expected: 'true, false or a function',
    worksIn: EVERY_STORE,
    default: false,
    shown: 'always',
    needsEntries: true,
  },
  shared: {
    ...orNull(NAME),
    worksIn: ONE_PROCESS,
    shown: 'always',
  },
  maxbytes: {
    accepts: (value) => isWhole(value) && value > 0,
    expected: 'a whole number of bytes above 0, or Infinity',
    worksIn: ONE_PROCESS,
    needs: ['shared', 'size'],
    advice: "To count entries, use 'maxsize'.",
    defaultIn: { threads: 256 * 2 ** 20 },
    shown: 'always',
    mustMatchAcrossThreads: true,
  },
  timeout: {
    ...TIME,
    worksIn: ONE_PROCESS,
    needs: ['shared'],
    advice: "For expiry, use 'ttl'.",
    defaultIn: { threads: 30_000 },
    shown: 'always',
  },
  async: {
    ...FLAG,
    worksIn: ['memory', 'threads', 'disk'],
    aliases: ['promise'],
    shown: (async = false) => ({ async }),
    mustMatchAcrossThreads: true,
  },
  stale_while_revalidate: {
    ...orNull(TIME),
    worksIn: ALL_BUT_THREADS,
    needs: ['ttl'],
    needsAsync: true,
    aliases: ['allowstale'],
  },
  stale_if_error: { ...orNull(TIME), worksIn: ALL_BUT_THREADS, needs: ['ttl'] },
  tags: { ...orNull(FUNCTION), worksIn: ALL_BUT_THREADS, needsEntries: true },
  size: {
    ...orNull(FUNCTION),
    worksIn: ['memory'],
    needs: ['maxbytes'],
    advice: "In memory, 'maxbytes' may be Infinity. A shared cache measures its entries itself.",
    aliases: ['sizecalculation'],
    needsEntries: true,
  },
  dispose: {
    ...orNull(FUNCTION),
    worksIn: ['memory'],
    conflictsWith: 'weak',
    advice: 'The result would be gone by the time that it leaves.',
    needsEntries: true,
  },
  weak: { ...FLAG, worksIn: ['memory'], default: false },
  deadline: {
    ...orNull({ ...DELAY, accepts: (value) => value === Infinity || DELAY.accepts(value) }),
    worksIn: EVERY_STORE,
    needsAsync: true,
    normalize: (time: number | null) => (time === null || time === Infinity ? undefined : time),
  },
  error_ttl: {
    ...orNull({
      accepts: (value) => (typeof value === 'number' && value === value) || typeof value === 'function',
      expected: 'milliseconds, or a function',
    }),
    worksIn: EVERY_STORE,
    needsEntries: true,
  },
  transient: {
    ...orNull(FUNCTION),
    worksIn: EVERY_STORE,
    needs: ['stale_while_revalidate', 'stale_if_error'],
  },
  on_error: { ...orNull(FUNCTION), worksIn: EVERY_STORE },
  on_call: { ...orNull(FUNCTION), worksIn: EVERY_STORE, needsEntries: true },
  max_idle: { ...orNull(TIME), worksIn: ['memory'], aliases: ['updateageonget'], needsEntries: true },
  policy: {
    ...oneOf('lru', 's3-fifo'),
    worksIn: ['memory'],
    needs: ['maxsize', 'maxbytes'],
    needsNothingAs: 'lru',
  },
  keep_args: { ...FLAG, worksIn: ['memory'], conflictsWith: 'weak', default: false, needsEntries: true },
  name: {
    ...NAME,
    worksIn: ['disk', 'redis'],
    requiredIn: { disk: WHY_A_NAME, redis: WHY_A_NAME },
  },
  lease: { ...DELAY, worksIn: ['redis'], normalize: Math.floor },
};

export const ROWS = Object.entries(OPTIONS) as readonly [OptionName, OptionRow][];
