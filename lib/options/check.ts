// Turns the options that a user gives into settings, or refuses them.

import { hasOwn, keys } from '../support/built-ins';
import { describe } from '../support/describe';
import { failure, invalidOption } from '../support/errors';
import { Kind, isObject, kindOf } from '../support/kinds';
import { type Settings, defaultsFor, isSet } from './settings';
import { OPTIONS, type OptionName, ROWS, type StoreKind, type Values } from './table';

/** Ends the sentence "The option does not work". */
const WHERE: Record<StoreKind, string> = {
  memory: 'in memory',
  threads: "with 'shared'",
  disk: 'on disk',
  redis: 'on Redis',
};

const ASYNC_ONLY = ROWS.filter(([, row]) => row.needsAsync).map(([name]) => name);

/** Gives the options as a record, unless they are not a plain object. */
function checkRecord(given: unknown): Record<string, unknown> {
  if (isObject(given) && kindOf(given) === Kind.Record) return given as Record<string, unknown>;
  const advice =
    typeof given === 'function' ? ' To choose the key with a function, pass { key: thatFunction }.' : '';
  throw invalidOption(`The options must be a plain object, not ${describe(given)}.${advice}`);
}

function checkValue(name: string, value: unknown, { accepts, expected }: Values): void {
  if (value === undefined || accepts(value)) return;
  const isOutOfRange = typeof value === 'number' && accepts(1);
  throw failure(
    isOutOfRange ? 'ERR_FASTCACHE_OPTION_OUT_OF_RANGE' : 'ERR_FASTCACHE_INVALID_OPTION',
    `The option '${name}' must be ${expected}, not ${describe(value)}.`,
  );
}

function unknownOption(name: string, known: readonly string[]): Error {
  const plainly = (spelling: string): string => spelling.toLowerCase().replace(/[_-]/g, '');
  const meant = known.find(
    (ours) =>
      plainly(ours) === plainly(name) || OPTIONS[ours as OptionName]?.aliases?.includes(plainly(name)),
  );
  const guess = meant === undefined ? '' : ` Did you mean '${meant}'?`;
  return invalidOption(`Unknown option ${describe(name)}.${guess} The options are ${known.join(', ')}.`);
}

/** Checks all that can be checked without the function. What is not given is as in `defaults`. */
export function readOptions(given: unknown, defaults: Settings): Settings {
  const options = checkRecord(given);
  const chosen: [OptionName, unknown][] = [];
  for (const spelling of keys(options)) {
    // This lets the answer of `cache_parameters()` be given back.
    const name = (spelling === 'ttl_function' ? 'ttl' : spelling) as OptionName;
    if (!hasOwn(OPTIONS, name)) throw unknownOption(name, namesFor(defaults.store));
    const value = options[spelling];
    checkValue(name, value, OPTIONS[name]);
    if (value !== undefined) chosen.push([name, value]);
  }
  const isShared =
    defaults.store === 'memory' && chosen.some(([name, value]) => name === 'shared' && isSet(value));
  return withOptions(isShared ? sharedDefaults(defaults) : defaults, chosen);
}

/** A store that is an object of its own passes over any option that is `undefined`, even one that it does not know. */
export const definedIn = (given: unknown): Record<string, unknown> =>
  Object.fromEntries(Object.entries(checkRecord(given)).filter(([, value]) => value !== undefined));

/** Checks the options of such a store itself. */
export function readStoreOptions<T>(given: unknown, known: Record<keyof T, Values>, defaults: T): T {
  const options = definedIn(given);
  for (const [name, value] of Object.entries(options)) {
    if (!hasOwn(known, name)) throw unknownOption(name, keys(known));
    checkValue(name, value, known[name as keyof T]);
  }
  return { ...defaults, ...options };
}

/** The settings for a decorated member of a class. */
export const forMethod = (settings: Settings): Settings => withOptions(settings, [['method', true]]);

/** The settings for one function, which may be declared `async`. */
export function forFunction(settings: Settings, fn: object, isAsync: boolean): Settings {
  // A cached function only looks async.
  if (isAsync && settings.async === false && !('cache_info' in fn))
    throw invalidOption("The option 'async' must be true for an async function. It can be left out.");
  if (settings.async ?? isAsync) return settings.async ? settings : { ...settings, async: true };
  for (const name of ASYNC_ONLY) {
    if (isSet(settings[name]))
      throw invalidOption(
        `The option '${name}' needs an async function. If it returns promises, set async: true.`,
      );
  }
  return settings;
}

const namesFor = (store: StoreKind): string[] =>
  ROWS.filter(([, row]) => row.worksIn.includes(store)).map(([name]) => name);

/** An identity means nothing in another thread, so `memoize` goes by value there. */
const sharedDefaults = ({ maxsize, objects }: Settings): Settings =>
  defaultsFor('threads', { maxsize, objects: objects === 'identity' ? 'value' : objects });

function withOptions(defaults: Settings, chosen: readonly [OptionName, unknown][]): Settings {
  const settings: { -readonly [Name in keyof Settings]: unknown } = { ...defaults };
  for (const [name, value] of chosen) {
    const { normalize, needsEntries } = OPTIONS[name];
    settings[name] = normalize ? normalize(value as never) : (value ?? undefined);
    if (isSet(value) && (needsEntries === true || needsEntries?.(value as never)))
      settings.needsEntries = true;
  }
  checkTogether(settings as Settings, chosen);
  return settings as Settings;
}

function checkTogether(settings: Settings, chosen: readonly [OptionName, unknown][]): void {
  const { store } = settings;
  const has = (name: OptionName): boolean => isSet(settings[name]);
  for (const [name, value] of chosen) {
    if (!isSet(value)) continue;
    const { worksIn, needs, needsNothingAs, conflictsWith } = OPTIONS[name];
    if (!worksIn.includes(store)) {
      throw refused(
        name,
        `does not work ${WHERE[store]}, only ${worksIn.map((other) => WHERE[other]).join(' and ')}`,
      );
    }
    if (conflictsWith && has(conflictsWith)) throw refused(name, `does not work with '${conflictsWith}'`);
    if (needs && value !== needsNothingAs && !needs.some(has))
      throw refused(name, `needs '${needs.join("' or '")}'`);
  }
  if (store === 'memory') return;
  for (const [name, { requiredIn }] of ROWS) {
    const reason = requiredIn?.[store];
    if (reason !== undefined && !has(name))
      throw invalidOption(`The option '${name}' is required, ${reason}.`);
  }
  if (settings.objects === 'identity') {
    throw refused(
      'objects',
      `cannot be 'identity' ${WHERE[store]}, since that is per thread. Use 'value' or 'hashable'`,
    );
  }
}

function refused(name: OptionName, reason: string): Error {
  const { advice } = OPTIONS[name];
  return invalidOption(`The option '${name}' ${reason}.${advice === undefined ? '' : ` ${advice}`}`);
}
