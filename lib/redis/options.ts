import { definedIn, readOptions, readStoreOptions } from '../options/check';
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

export function readFleetOptions(given: unknown = {}): FleetSettings {
  const defaults = { prefix: 'fastcache', timeout: 250, lease: 5000, on_error: undefined };
  const settings = readStoreOptions<FleetSettings>(given, FLEET_OPTIONS, defaults);
  return { ...settings, timeout: Math.floor(settings.timeout), lease: Math.floor(settings.lease) };
}

export function readFunctionOptions(given: unknown = {}, { lease }: FleetSettings): Settings {
  const defaults = defaultsFor('redis', { maxsize: 1000, objects: 'value', async: true, lease });
  return readOptions(definedIn(given), defaults);
}
