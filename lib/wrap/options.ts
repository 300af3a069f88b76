import { canBeState } from '../keys/state';
import { describe } from '../support/describe';
import { failure, invalidOption } from '../support/errors';
import { Kind, isObject, kindOf } from '../support/kinds';
import { babelHint } from './decorators';
import { EXTRAS, isSet } from './settings';
import type { Options } from './types';

interface Rule {
  accepts: string;
  hasType(value: unknown): boolean;
  inRange?(value: number): boolean;
}

const isNumber = (value: unknown): boolean => typeof value === 'number';
const orNull = (hasType: Rule['hasType']) => (value: unknown) => value === null || hasType(value);
const flag: Rule = { accepts: 'true or false', hasType: (value) => typeof value === 'boolean' };
const callback: Rule = { accepts: 'a function', hasType: orNull((value) => typeof value === 'function') };
const time: Rule = { accepts: 'milliseconds, 0 or more', hasType: isNumber, inRange: (value) => value >= 0 };
const timeOrNull: Rule = { ...time, hasType: orNull(isNumber) };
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
  state: { accepts: 'an array, a plain object or a Map', hasType: orNull(canBeState) },
  unhashable: oneOf('error', 'warning', 'ignore'),
  objects: oneOf('hashable', 'value', 'identity'),
  key: callback,
  method: flag,
  ttl: {
    ...time,
    accepts: `${time.accepts}, or a function`,
    hasType: (value) => isNumber(value) || callback.hasType(value),
  },
  stale_while_revalidate: timeOrNull,
  stale_if_error: timeOrNull,
  tags: callback,
  size: callback,
  dispose: callback,
  weak: flag,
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
  timeout: time,
  async: flag,
};

/** Has every option, so that none is looked up on Object.prototype. */
const NO_OPTIONS: Options = Object.fromEntries(Object.keys(RULES).map((name) => [name, undefined]));

/** Other libraries' names for our options, in lower case. */
const ALIASES = new Map([
  ['max', 'maxsize'],
  ['maxage', 'ttl'],
  ['expires', 'ttl'],
  ['promise', 'async'],
  ['normalizer', 'key'],
  ['resolver', 'key'],
  ['cachekey', 'key'],
  ['sizecalculation', 'size'],
  ['allowstale', 'stale_while_revalidate'],
]);

const plainly = (name: string): string => name.toLowerCase().replace(/[_-]/g, '');

function unknownOption(name: string): Error {
  const names = Object.keys(RULES);
  const meant = names.find((ours) => plainly(ours) === plainly(name)) ?? ALIASES.get(plainly(name));
  const hint = meant ? ` Did you mean '${meant}'?` : '';
  return invalidOption(`Unknown option ${describe(name)}.${hint} The options are ${names.join(', ')}.`);
}

/** Checks all that can be checked without the function, and returns a copy. */
export function readOptions(given?: unknown): Options {
  if (given === undefined) return NO_OPTIONS;
  if (!isObject(given) || kindOf(given) !== Kind.Record) {
    const hint =
      typeof given === 'function'
        ? ' To choose the key with a function, pass { key: thatFunction }.'
        : babelHint(given);
    throw invalidOption(`The options must be a plain object, not ${describe(given)}.${hint}`);
  }
  const options: Record<string, unknown> = { ...NO_OPTIONS };
  for (const spelt of Object.keys(given)) {
    // So that `cache_parameters()` can be given back.
    const name = spelt === 'ttl_function' ? 'ttl' : spelt;
    if (!Object.hasOwn(RULES, name)) throw unknownOption(name);
    const value = (given as typeof options)[spelt];
    if (value === undefined) continue;
    options[name] = value;
    const rule = RULES[name as keyof Options];
    const complaint = (): string => `The option '${name}' must be ${rule.accepts}, not ${describe(value)}.`;
    if (!rule.hasType(value)) throw invalidOption(complaint());
    if (typeof value === 'number' && !rule.inRange?.(value)) {
      throw failure('ERR_FASTCACHE_OPTION_OUT_OF_RANGE', complaint());
    }
  }
  const conflict = conflictIn(options);
  if (conflict) throw invalidOption(`The option ${conflict}.`);
  return options;
}

/** Why two options do not go together, or one lacks another. */
function conflictIn(options: Options): string | undefined {
  const { shared, maxbytes, size, timeout, objects, method, ttl, weak, dispose } = options;
  if (shared) {
    const extra = EXTRAS.find((name) => isSet(options[name]));
    if (extra) return `'${extra}' works within one thread, so not with 'shared'`;
    if (objects === 'identity')
      return "'objects' must be 'value' or 'hashable' with 'shared': identity is per thread";
    return method
      ? "'shared' works with neither 'method' nor a decorator: an instance is per thread. Share a plain function that takes the data it needs"
      : undefined;
  }
  if (maxbytes !== undefined && !size)
    return "'maxbytes' needs 'shared' or 'size'. To count entries, use 'maxsize'";
  if (size && maxbytes === undefined) return "'size' needs 'maxbytes', which may be Infinity";
  if (timeout !== undefined) return "'timeout' needs 'shared'. For expiry, use 'ttl'";
  if (weak && dispose) return "'dispose' does not work with 'weak': a result is collected with its arguments";
  if (isSet(ttl)) return undefined;
  if (isSet(options.stale_while_revalidate)) return "'stale_while_revalidate' needs 'ttl'";
  return isSet(options.stale_if_error) ? "'stale_if_error' needs 'ttl'" : undefined;
}

/** Options for a class member. */
export function asMethod(options: Options): Options {
  return readOptions({ ...options, method: true });
}
