import { hints } from '../hints/hints';
import { canBeState } from '../keys/state';
import { describe } from '../support/describe';
import { failure, invalidOption } from '../support/errors';
import { Kind, isObject, kindOf } from '../support/kinds';
import { EXTRAS, isSet } from './settings';
import type { Options } from './types';

/** What an option takes, in words and as a test. */
type Rule = readonly [accepts: string, test: (value: unknown) => boolean];

const isFunction = (value: unknown): boolean => typeof value === 'function';
const isTime = (value: unknown): boolean => typeof value === 'number' && value >= 0;
const isWhole = (value: unknown): value is number => Number.isInteger(value) || value === Infinity;

const orNull = ([accepts, test]: Rule): Rule => [accepts, (value) => value === null || test(value)];
const oneOf = (...words: unknown[]): Rule => [
  `one of '${words.join("', '")}'`,
  (value) => words.includes(value),
];
const flag: Rule = ['true or false', (value) => typeof value === 'boolean'];
const callback = orNull(['a function', isFunction]);
const time: Rule = ['milliseconds, 0 or more', isTime];

const RULES: Record<keyof Options, Rule> = {
  maxsize: orNull(['an integer, or null or Infinity for no bound', isWhole]),
  typed: flag,
  state: orNull(['an array, a plain object or a Map', canBeState]),
  unhashable: oneOf('error', 'warning', 'ignore'),
  objects: oneOf('hashable', 'value', 'identity'),
  key: callback,
  method: flag,
  ttl: orNull(['milliseconds, 0 or more, or a function', (value) => isTime(value) || isFunction(value)]),
  stale_while_revalidate: orNull(time),
  stale_if_error: orNull(time),
  tags: callback,
  size: callback,
  dispose: callback,
  weak: flag,
  copy: ['true, false or a function', (value) => typeof value === 'boolean' || isFunction(value)],
  shared: orNull(['a name that is not empty', (value) => typeof value === 'string' && value !== '']),
  maxbytes: ['an integer above 0, or Infinity', (value) => isWhole(value) && value > 0],
  timeout: time,
  async: flag,
};

const NAMES = Object.keys(RULES);

/** Has every option, so that none is looked up on Object.prototype. */
const NO_OPTIONS: Options = Object.fromEntries(NAMES.map((name) => [name, undefined]));

function checkOption(name: string, value: unknown): void {
  if (!Object.hasOwn(RULES, name)) {
    const hint = hints?.onUnknownOption(name, NAMES) ?? '';
    throw invalidOption(`Unknown option ${describe(name)}.${hint} The options are ${NAMES.join(', ')}.`);
  }
  const [accepts, test] = RULES[name as keyof Options];
  if (value === undefined || test(value)) return;
  const isOutOfRange = typeof value === 'number' && test(1);
  throw failure(
    isOutOfRange ? 'ERR_FASTCACHE_OPTION_OUT_OF_RANGE' : 'ERR_FASTCACHE_INVALID_OPTION',
    `The option '${name}' must be ${accepts}, not ${describe(value)}.`,
  );
}

/** Checks all that can be checked without the function, and returns a copy. */
export function readOptions(given?: unknown): Options {
  if (given === undefined) return NO_OPTIONS;
  if (!isObject(given) || kindOf(given) !== Kind.Record) {
    const hint = hints?.onWrongValue(given) ?? '';
    throw invalidOption(`The options must be a plain object, not ${describe(given)}.${hint}`);
  }
  const options: Record<string, unknown> = { ...NO_OPTIONS };
  for (const spelt of Object.keys(given)) {
    // So that `cache_parameters()` can be given back.
    const name = spelt === 'ttl_function' ? 'ttl' : spelt;
    const value = (given as typeof options)[spelt];
    checkOption(name, value);
    if (value !== undefined) options[name] = value;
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
