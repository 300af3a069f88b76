import { checkRecord, checkRequired, checkValue, readOptions, unknownOption } from '../options/check';
import { type Settings, defaultsFor } from '../options/settings';
import { DELAY, FUNCTION, type Values } from '../options/table';
import type { FleetOptions } from './types';

export interface FleetSettings {
  readonly prefix: string;
  readonly timeout: number;
  readonly lease: number;
  readonly on_error: FleetOptions['on_error'];
}

/** The options of `redis_cache`. Those of its functions are in the table of all options. */
const FLEET_OPTIONS: Record<keyof FleetSettings, Values> = {
  prefix: {
    // Redis would take what is between braces for the hash tag.
    accepts: (value) => typeof value === 'string' && /^[^{}]+$/.test(value),
    expected: 'text that is not empty and has no braces',
  },
  timeout: DELAY,
  lease: DELAY,
  on_error: FUNCTION,
};

/** A fleet passes over any option that is `undefined`, even one that it does not know. */
const definedIn = (given: unknown): Record<string, unknown> =>
  Object.fromEntries(Object.entries(checkRecord(given)).filter(([, value]) => value !== undefined));

export function readFleetOptions(given: unknown = {}): FleetSettings {
  const options = definedIn(given);
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(FLEET_OPTIONS, name)) throw unknownOption(name, Object.keys(FLEET_OPTIONS));
    checkValue(name, value, FLEET_OPTIONS[name as keyof FleetSettings]);
  }
  const settings = { prefix: 'fastcache', timeout: 250, lease: 5000, on_error: undefined, ...options };
  return { ...settings, timeout: Math.floor(settings.timeout), lease: Math.floor(settings.lease) };
}

export function readFunctionOptions(given: unknown = {}, { lease }: FleetSettings): Settings {
  const defaults = defaultsFor('redis', { maxsize: 1000, objects: 'value', async: true, lease });
  return checkRequired(readOptions(definedIn(given), defaults));
}
