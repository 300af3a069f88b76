import { advice, adviceOnValue } from '../hints/advice';
import { adviceOnNeed, adviceOnOption, adviceOnSharing, whatFits } from '../hints/options';
import { canBeState } from '../keys/state';
import { hasOwn, keys } from '../support/built-ins';
import { describe } from '../support/describe';
import { failure, invalidOption } from '../support/errors';
import { Kind, isObject, kindOf } from '../support/kinds';
import { EXTRAS, isSet } from './settings';
import type { Options } from './types';

type Name = keyof Options;
type Test = (value: unknown) => boolean;

const isFlag: Test = (value) => typeof value === 'boolean';
const isCallback: Test = (value) => value === null || typeof value === 'function';
const isTime: Test = (value) => typeof value === 'number' && value >= 0;
const isTimeOrNull: Test = (value) => value === null || isTime(value);
const isWhole = (value: unknown): value is number => Number.isInteger(value) || value === Infinity;

/** What each option takes. hints/options.ts says it in words. */
const TESTS: Record<Name, Test> = {
  maxsize: (value) => value === null || isWhole(value),
  typed: isFlag,
  state: (value) => value === null || canBeState(value),
  unhashable: (value) => value === 'error' || value === 'warning' || value === 'ignore',
  objects: (value) => value === 'hashable' || value === 'value' || value === 'identity',
  key: isCallback,
  method: isFlag,
  ttl: (value) => isTime(value) || isCallback(value),
  stale_while_revalidate: isTimeOrNull,
  stale_if_error: isTimeOrNull,
  tags: isCallback,
  size: isCallback,
  dispose: isCallback,
  weak: isFlag,
  copy: (value) => isFlag(value) || typeof value === 'function',
  shared: (value) => value === null || (typeof value === 'string' && value !== ''),
  maxbytes: (value) => isWhole(value) && value > 0,
  timeout: isTime,
  async: isFlag,
};

/** Has every option, so that none is looked up on Object.prototype. */
const NO_OPTIONS: Options = Object.fromEntries(keys(TESTS).map((name) => [name, undefined]));

function checkOption(name: string, value: unknown): void {
  if (!hasOwn(TESTS, name)) throw invalidOption(`Unknown option "${name}".${adviceOnOption(name)}`);
  const test = TESTS[name as Name];
  if (value === undefined || test(value)) return;
  const isOutOfRange = typeof value === 'number' && test(1);
  throw failure(
    isOutOfRange ? 'ERR_FASTCACHE_OPTION_OUT_OF_RANGE' : 'ERR_FASTCACHE_INVALID_OPTION',
    `The option '${name}' must be ${whatFits(name as Name) || 'something else'}, not ${describe(value)}.`,
  );
}

/** Checks all that can be checked without the function, and returns a copy. */
export function readOptions(given?: unknown): Options {
  if (given === undefined) return NO_OPTIONS;
  if (!isObject(given) || kindOf(given) !== Kind.Record) {
    throw invalidOption(`The options must be a plain object, not ${describe(given)}.${adviceOnValue(given)}`);
  }
  const options: Record<string, unknown> = { ...NO_OPTIONS };
  for (const spelt of keys(given)) {
    // So that `cache_parameters()` can be given back.
    const name = spelt === 'ttl_function' ? 'ttl' : spelt;
    const value = (given as typeof options)[spelt];
    checkOption(name, value);
    if (value !== undefined) options[name] = value;
  }
  checkTogether(options);
  return options;
}

/** Each of these needs one of the options after it. */
const NEEDS: [Name, ...Name[]][] = [
  ['maxbytes', 'shared', 'size'],
  ['size', 'maxbytes'],
  ['timeout', 'shared'],
  ['stale_while_revalidate', 'ttl'],
  ['stale_if_error', 'ttl'],
];

function checkTogether(options: Options): void {
  const has = (name: Name): boolean => isSet(options[name]);
  const local = options.objects === 'identity' ? 'objects' : [...EXTRAS, 'method' as const].find(has);
  if (local && has('shared'))
    throw invalidOption(`The option '${local}' does not work with 'shared'.${adviceOnSharing(local)}`);
  if (has('dispose') && has('weak'))
    throw invalidOption(
      `The option 'dispose' does not work with 'weak'.${advice('A result is collected with its arguments.')}`,
    );
  for (const [name, ...needs] of NEEDS) {
    if (has(name) && !needs.some(has))
      throw invalidOption(`The option '${name}' needs '${needs.join("' or '")}'.${adviceOnNeed(name)}`);
  }
}

/** Options for a class member. */
export function asMethod(options: Options): Options {
  return readOptions({ ...options, method: true });
}
