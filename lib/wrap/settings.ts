import { advice } from '../hints/advice';
import { invalidOption } from '../support/errors';
import type { CacheParameters, Options } from './types';

/** The options that `cache_parameters()` shows only when they are set. */
export const EXTRAS = [
  'stale_while_revalidate',
  'stale_if_error',
  'tags',
  'size',
  'dispose',
  'weak',
] as const;

/** Checked options. The extras are among those `given`, and the rest have their defaults filled in. */
export interface Settings extends Readonly<Omit<CacheParameters, (typeof EXTRAS)[number] | 'ttl_function'>> {
  readonly given: Options;
}

/** What sets `clru_cache` and `memoize` apart. */
export type Defaults = Pick<Settings, 'maxsize' | 'objects'>;

const enum SharedDefault {
  Maxbytes = 256 * 2 ** 20,
  Timeout = 30_000,
}

export const isSet = (value: unknown): boolean => value !== undefined && value !== null && value !== false;

export function settle(options: Options, defaults: Defaults, isAsync: boolean): Settings {
  const async = options.async ?? isAsync;
  if (!async && isSet(options.stale_while_revalidate)) {
    throw invalidOption(
      "The option 'stale_while_revalidate' needs an async function." +
        advice('If it returns promises, set async: true.'),
    );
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
    ttl: typeof ttl === 'number' && ttl !== Infinity ? ttl : undefined,
    copy: options.copy ?? false,
    shared,
    maxbytes: options.maxbytes ?? (shared ? SharedDefault.Maxbytes : undefined),
    timeout: shared ? (options.timeout ?? SharedDefault.Timeout) : undefined,
    async,
    given: options,
  };
}

export function parametersOf({ given, ...settings }: Settings): CacheParameters {
  const extras: [string, unknown][] = EXTRAS.filter((name) => isSet(given[name])).map((name) => [
    name,
    given[name],
  ]);
  if (typeof given.ttl === 'function') extras.push(['ttl_function', given.ttl]);
  return { ...settings, ...Object.fromEntries(extras) };
}
