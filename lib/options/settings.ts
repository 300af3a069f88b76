import type { AnyFunction, CacheParameters, EvictionPolicy, ObjectsMode, UnhashablePolicy } from '../types';
import { ROWS, type StoreKind } from './table';

/** Checked options, with their defaults filled in. One that is not in use is `undefined` or false. */
export interface Settings {
  readonly store: StoreKind;
  /** Whether any option is in use whose row says so. */
  readonly needsEntries: boolean;

  readonly maxsize: number | null;
  readonly typed: boolean;
  readonly state: object | undefined;
  readonly unhashable: UnhashablePolicy;
  readonly objects: ObjectsMode;
  readonly key: AnyFunction | undefined;
  readonly method: boolean;
  readonly ttl: number | AnyFunction | undefined;
  readonly copy: boolean | AnyFunction;
  readonly shared: string | undefined;
  readonly maxbytes: number | undefined;
  readonly timeout: number | undefined;
  /** Undefined if neither the option nor the function's declaration says. */
  readonly async: boolean | undefined;
  readonly stale_while_revalidate: number | undefined;
  readonly stale_if_error: number | undefined;
  readonly tags: AnyFunction | undefined;
  readonly size: AnyFunction | undefined;
  readonly dispose: AnyFunction | undefined;
  readonly weak: boolean;
  readonly deadline: number | undefined;
  readonly error_ttl: number | AnyFunction | undefined;
  readonly transient: AnyFunction | undefined;
  readonly on_error: AnyFunction | undefined;
  readonly on_call: AnyFunction | undefined;
  readonly max_idle: number | undefined;
  readonly policy: EvictionPolicy | undefined;
  readonly keep_args: boolean;
  readonly name: string | undefined;
  readonly lease: number | undefined;
}

export const isSet = (value: unknown): boolean => value !== undefined && value !== null && value !== false;

/** The settings of a function with no options. `overrides` are those of the memoizer that wraps it. */
export function defaultsFor(store: StoreKind, overrides: Partial<Settings>): Settings {
  const defaults = ROWS.map(([name, row]) => [name, row.defaultIn?.[store] ?? row.default]);
  return { store, needsEntries: false, ...Object.fromEntries(defaults), ...overrides } as Settings;
}

/** What `cache_parameters()` gives. */
export function parametersOf(settings: Settings): CacheParameters {
  const parameters: Record<string, unknown> = {};
  for (const [name, { shown }] of ROWS) {
    const value = settings[name];
    if (typeof shown === 'function') Object.assign(parameters, shown(value as never));
    else if (shown === 'always' || isSet(value)) parameters[name] = value;
  }
  return parameters as unknown as CacheParameters;
}
