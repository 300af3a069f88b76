import type { Cache } from '../cache/cache';
import { withDeadline } from '../cache/deadline';
import type { Engine } from '../engine/engine';
import { EntryCache } from '../local/entry-cache';
import { OwnedCache } from '../local/owned-cache';
import { PlainCache } from '../local/plain-cache';
import { forFunction, forMethod, readOptions } from '../options/check';
import { type Settings, defaultsFor } from '../options/settings';
import { isDisabled } from '../support/disabled';
import { failure, invalidArgument } from '../support/errors';
import { isSwitchedOn } from '../support/host';
import { isObject } from '../support/kinds';
import { promising } from '../support/promises';
import type { AnyFunction, Memoizer } from '../types';
import { createCachedFunction } from './cached-function';
import { decorate, isDecoratorCall } from './decorators';
import { createDisabledCache } from './disabled-cache';
import { examine, isThenable } from './examine';

/** What sets `clru_cache` and `memoize` apart. */
type Defaults = Pick<Settings, 'maxsize' | 'objects'>;

export const PYTHON_DEFAULTS: Defaults = { maxsize: 128, objects: 'hashable' };
export const JAVASCRIPT_DEFAULTS: Defaults = { maxsize: null, objects: 'identity' };

/** What an entry point has to offer. */
export interface Runtime {
  readonly engine: Engine;
  /** Makes a shared cache, or throws why there can be none. */
  share(original: AnyFunction, settings: Settings, fn: AnyFunction): Cache;
  /** Wraps what a miss calls. */
  readonly adaptRun?: (run: AnyFunction) => AnyFunction;
}

const report = isSwitchedOn('FASTCACHE_REPORT')
  ? (require('../report/report') as typeof import('../report/report'))
  : undefined;

/** `run` is what a miss calls: the original, unless the report is timing that. */
function createCache(
  runtime: Runtime,
  original: AnyFunction,
  settings: Settings,
  isAsync: boolean,
  run = original,
): Cache {
  const { engine } = runtime;
  if (isDisabled) return createDisabledCache({ engine, original, settings }, run);
  if (settings.store === 'threads') return runtime.share(original, settings, run);
  const { needsEntries, method, weak } = settings;
  const timed = withDeadline(settings.async && !isAsync ? promising(run) : run, {
    engine,
    original,
    settings,
  });
  const fn = runtime.adaptRun?.(timed) ?? timed;
  if (!needsEntries && !method && !weak) return new PlainCache(engine, original, settings, fn);
  const Class = !needsEntries && OwnedCache.serves(settings) ? OwnedCache : EntryCache;
  return new Class(engine, original, settings, fn);
}

function wrap(runtime: Runtime, original: unknown, options: Settings): AnyFunction {
  const isAsync = examine(original);
  const fn = original as AnyFunction;
  const settings = forFunction(options, fn, isAsync);
  const cache = report
    ? report.watch(fn, settings, createCache.bind(undefined, runtime, fn, settings, isAsync))
    : createCache(runtime, fn, settings, isAsync);
  return createCachedFunction(cache, isAsync);
}

/** `clru_cache` or `memoize`, in all its forms. */
export function createMemoizer(runtime: Runtime, overrides: Defaults): Memoizer {
  const defaults = defaultsFor('memory', overrides);

  function apply(settings: Settings, given: unknown[]): unknown {
    if (isDecoratorCall(given))
      return decorate(given, (member) => wrap(runtime, member, forMethod(settings)));
    return wrap(runtime, given[0], settings);
  }

  return function (...given: unknown[]): unknown {
    const [first, second, state, unhashable] = given;
    if (isDecoratorCall(given)) return apply(defaults, given);
    if (typeof first === 'function')
      return wrap(runtime, first, second === undefined ? defaults : readOptions(second, defaults));
    if (typeof second === 'function') throw invalidArgument('The function comes first. Pass (fn, options).');
    const isObjectForm = isObject(first);
    // None of these is any form of options, so the function is what is wrong.
    if (
      isObject(second) ||
      isThenable(first) ||
      (isObjectForm && ('default' in first || 'placement' in first))
    )
      examine(first);

    if (given.length > (isObjectForm ? 1 : 4)) {
      throw invalidArgument(
        'Too many arguments. Pass either one object of options, or (maxsize, typed, state, unhashable).',
      );
    }
    const settings = readOptions(
      isObjectForm ? first : { maxsize: first, typed: second, state, unhashable },
      defaults,
    );
    return (...later: unknown[]) => apply(settings, later);
  } as Memoizer;
}

/** A runtime on which `shared` throws. */
export function withoutSharing(engine: Engine, reason: string): Runtime {
  return {
    engine,
    share() {
      throw failure(
        'ERR_FASTCACHE_SHARED_UNAVAILABLE',
        `The option 'shared' needs the native addon. ${reason}`,
      );
    },
  };
}
