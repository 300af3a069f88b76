import { describe } from '../support/describe';
import { failure, invalidOption } from '../support/errors';
import { Kind, isObject, kindOf } from '../support/kinds';
import { readOptions } from '../wrap/options';
import { type Settings, settle } from '../wrap/settings';
import type { FleetOptions } from './types';

export interface FleetSettings {
  readonly prefix: string;
  readonly timeout: number;
  readonly lease: number;
  readonly on_error: FleetOptions['on_error'];
}

export interface FunctionSettings extends Settings {
  readonly name: string;
  readonly lease: number;
}

const FLEET_OPTIONS = ['prefix', 'timeout', 'lease', 'on_error'];
const FUNCTION_OPTIONS = [
  'name',
  'ttl',
  'maxsize',
  'key',
  'typed',
  'copy',
  'tags',
  'stale_while_revalidate',
  'stale_if_error',
  'lease',
];

function read(given: unknown, names: string[], taker: string): Record<string, unknown> {
  if (!isObject(given) || kindOf(given) !== Kind.Record) {
    throw invalidOption(`The options of ${taker} must be a plain object, not ${describe(given)}.`);
  }
  const unknown = Object.keys(given).find(
    (name) => !names.includes(name) && Reflect.get(given, name) !== undefined,
  );
  if (unknown !== undefined)
    throw invalidOption(`${taker} has no option ${describe(unknown)}. Its options are ${names.join(', ')}.`);
  return Object.fromEntries(
    names.map((name) => [name, Object.hasOwn(given, name) ? Reflect.get(given, name) : undefined]),
  );
}

function timeIn(name: string, value: unknown): number {
  const complaint = `The option '${name}' must be milliseconds, from 1 to 2^31 - 1, not ${describe(value)}.`;
  if (typeof value !== 'number') throw invalidOption(complaint);
  if (!(value >= 1 && value < 2 ** 31)) throw failure('ERR_FASTCACHE_OPTION_OUT_OF_RANGE', complaint);
  return Math.floor(value);
}

export function readFleetOptions(given: unknown = {}): FleetSettings {
  const {
    prefix = 'fastcache',
    timeout = 250,
    lease = 5000,
    on_error,
  } = read(given, FLEET_OPTIONS, 'redis_cache');
  // Redis would take what is between braces for the hash tag.
  if (typeof prefix !== 'string' || !/^[^{}]+$/.test(prefix)) {
    throw invalidOption(
      `The option 'prefix' must be text that is not empty and has no braces, not ${describe(prefix)}.`,
    );
  }
  if (on_error !== undefined && typeof on_error !== 'function') {
    throw invalidOption(`The option 'on_error' must be a function, not ${describe(on_error)}.`);
  }
  return {
    prefix,
    timeout: timeIn('timeout', timeout),
    lease: timeIn('lease', lease),
    on_error: on_error as FleetOptions['on_error'],
  };
}

export function readFunctionOptions(given: unknown = {}, fleet: FleetSettings): FunctionSettings {
  const { name, lease = fleet.lease, ...rest } = read(given, FUNCTION_OPTIONS, 'fleet.memoize');
  if (typeof name !== 'string' || name === '') {
    throw invalidOption(
      `The option 'name' must be text that stands for the function in all processes, not ${describe(name)}.`,
    );
  }
  if (rest.ttl === undefined || rest.ttl === null)
    throw invalidOption("The option 'ttl' is required, since every key in Redis expires.");
  const settings = settle(readOptions(rest), { maxsize: 1000, objects: 'value' }, true);
  return { ...settings, name, lease: timeIn('lease', lease) };
}
