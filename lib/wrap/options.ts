import { describe } from '../support/describe';
import { failure } from '../support/errors';
import { Kind, isObject, kindOf } from '../support/kinds';
import type { CacheParameters, Options } from './types';

/** Checked options, with the defaults filled in. */
export type Settings = Readonly<CacheParameters>;

/** What sets `clru_cache` and `memoize` apart. */
export type Defaults = Pick<Settings, 'maxsize' | 'objects'>;

const DEFAULT_MAXBYTES = 256 * 2 ** 20;
const DEFAULT_TIMEOUT = 30_000;

interface Rule {
  accepts: string;
  hasType(value: unknown): boolean;
  inRange?(value: number): boolean;
}

const isNumber = (value: unknown): boolean => typeof value === 'number';
const orNull = (hasType: Rule['hasType']) => (value: unknown) => value === null || hasType(value);
const flag: Rule = { accepts: 'true or false', hasType: (value) => typeof value === 'boolean' };
const oneOf = (...words: string[]): Rule => ({
  accepts: `one of ${words.map((word) => `'${word}'`).join(', ')}`,
  hasType: (value) => words.includes(value as string),
});

const RULES: Record<keyof Options, Rule> = {
  maxsize: {
    accepts: 'an integer, or null or Infinity for no bound',
    hasType: orNull(isNumber),
    inRange: (value) => Number.isInteger(value) || value === Infinity,
  },
  typed: flag,
  state: {
    accepts: 'an array, a plain object or a Map',
    hasType: orNull(
      (value) => isObject(value) && [Kind.Array, Kind.Record, Kind.Map].includes(kindOf(value)),
    ),
  },
  unhashable: oneOf('error', 'warning', 'ignore'),
  objects: oneOf('hashable', 'value', 'identity'),
  key: { accepts: 'a function', hasType: orNull((value) => typeof value === 'function') },
  method: flag,
  ttl: { accepts: 'milliseconds, 0 or more', hasType: orNull(isNumber), inRange: (value) => value >= 0 },
  copy: {
    accepts: 'true, false or a function',
    hasType: (value) => typeof value === 'boolean' || typeof value === 'function',
  },
  shared: {
    accepts: 'a name that is not empty',
    hasType: orNull((value) => typeof value === 'string' && !!value),
  },
  maxbytes: {
    accepts: 'a whole number of bytes above 0, or Infinity',
    hasType: isNumber,
    inRange: (value) => value > 0 && (Number.isInteger(value) || value === Infinity),
  },
  timeout: { accepts: 'milliseconds, 0 or more', hasType: isNumber, inRange: (value) => value >= 0 },
  async: flag,
};

/** Has every option, so that none is looked up on Object.prototype. */
const NO_OPTIONS: Options = Object.fromEntries(Object.keys(RULES).map((name) => [name, undefined]));

/** Other libraries' names for our options. */
const ALIASES = new Map([
  ['max', 'maxsize'],
  ['maxage', 'ttl'],
  ['expires', 'ttl'],
  ['promise', 'async'],
  ['normalizer', 'key'],
  ['resolver', 'key'],
]);

const invalid = (message: string): Error => failure('ERR_FASTCACHE_INVALID_OPTION', message);

function unknownOption(name: string): Error {
  const plain = name.toLowerCase().replace(/[_-]/g, '');
  const meant = Object.hasOwn(RULES, plain) ? plain : ALIASES.get(plain);
  const hint = meant ? ` Did you mean '${meant}'?` : '';
  return invalid(
    `Unknown option ${describe(name)}.${hint} The options are ${Object.keys(RULES).join(', ')}.`,
  );
}

/** Checks all that can be checked without the function, and returns a copy. */
export function readOptions(given?: unknown): Options {
  if (given === undefined) return NO_OPTIONS;
  if (!isObject(given) || kindOf(given) !== Kind.Record) {
    const hint =
      typeof given === 'function' ? ' To choose the key with a function, pass { key: thatFunction }.' : '';
    throw invalid(`The options must be a plain object, not ${describe(given)}.${hint}`);
  }
  const options: Record<string, unknown> = { ...NO_OPTIONS };
  for (const name of Object.keys(given)) {
    if (!Object.hasOwn(RULES, name)) throw unknownOption(name);
    const value = (options[name] = (given as typeof options)[name]);
    if (value === undefined) continue;
    const rule = RULES[name as keyof Options];
    const complaint = (): string => `The option '${name}' must be ${rule.accepts}, not ${describe(value)}.`;
    if (!rule.hasType(value)) throw invalid(complaint());
    if (typeof value === 'number' && !rule.inRange?.(value)) {
      throw failure('ERR_FASTCACHE_OPTION_OUT_OF_RANGE', complaint());
    }
  }
  checkSharing(options);
  return options;
}

function checkSharing({ shared, maxbytes, timeout, objects, method }: Options): void {
  if (!shared) {
    if (maxbytes !== undefined)
      throw invalid("The option 'maxbytes' needs 'shared'. Without it, use 'maxsize'.");
    if (timeout !== undefined) throw invalid("The option 'timeout' needs 'shared'. For expiry, use 'ttl'.");
  } else if (objects === 'identity') {
    throw invalid(
      "With 'shared', the option 'objects' must be 'value' or 'hashable': identity is per thread.",
    );
  } else if (method) {
    throw invalid(
      "The option 'shared' works with neither 'method' nor a decorator: an instance is per thread. " +
        'Share a plain function that takes the data it needs.',
    );
  }
}

/** Options for a class member. */
export function asMethod(options: Options): Options {
  return readOptions({ ...options, method: true });
}

export function settle(options: Options, defaults: Defaults, isAsync: boolean): Settings {
  if (isAsync && options.async === false) {
    throw invalid("The option 'async' must be true or left out for an async function.");
  }
  const { maxsize = defaults.maxsize, ttl } = options;
  const shared = options.shared ?? undefined;
  return {
    maxsize: maxsize === null || maxsize < 0 || maxsize === Infinity ? null : Math.abs(maxsize),
    typed: options.typed ?? true,
    state: options.state ?? undefined,
    unhashable: options.unhashable ?? 'error',
    objects: options.objects ?? (shared && defaults.objects === 'identity' ? 'value' : defaults.objects),
    key: options.key ?? undefined,
    method: options.method ?? false,
    ttl: ttl === null || ttl === Infinity ? undefined : ttl,
    copy: options.copy ?? false,
    shared,
    maxbytes: shared ? (options.maxbytes ?? DEFAULT_MAXBYTES) : undefined,
    timeout: shared ? (options.timeout ?? DEFAULT_TIMEOUT) : undefined,
    async: options.async ?? isAsync,
  };
}
