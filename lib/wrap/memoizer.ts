import type { Cache } from '../cache/cache';
import { MethodCache } from '../cache/method-cache';
import { PlainCache } from '../cache/plain-cache';
import type { Engine } from '../engines/engine';
import { advice, adviceOnValue } from '../hints/advice';
import { LayeredCache } from '../layers/layered-cache';
import { isForMethod, layersFor } from '../layers/layers';
import { describe } from '../support/describe';
import { failure, invalidArgument, invalidOption } from '../support/errors';
import { promising } from '../support/promises';
import { createCachedFunction } from './cached-function';
import { decorate, isDecoratorCall } from './decorators';
import { asMethod, readOptions } from './options';
import { type Defaults, type Settings, settle } from './settings';
import type { AnyFunction, Memoizer, Options } from './types';

export const PYTHON_DEFAULTS: Defaults = { maxsize: 128, objects: 'hashable' };
export const JAVASCRIPT_DEFAULTS: Defaults = { maxsize: null, objects: 'identity' };

export interface Backend {
  readonly engine: Engine;
  /** Makes a shared cache, or throws why there can be none. */
  share(original: AnyFunction, settings: Settings, fn: AnyFunction): Cache;
}

const report =
  globalThis.process?.env?.FASTCACHE_REPORT === '1'
    ? (require('../report/report') as typeof import('../report/report'))
    : undefined;

/** `run` is what a miss calls: the original, unless the report is timing that. */
function createCache(
  backend: Backend,
  original: AnyFunction,
  settings: Settings,
  isAsync: boolean,
  run = original,
): Cache {
  if (settings.shared !== undefined) return backend.share(original, settings, run);
  const { engine } = backend;
  const fn = settings.async && !isAsync ? promising(run) : run;
  const layers = layersFor(settings);
  const { maxsize, objects } = settings;
  if (maxsize !== 0 && layers.length === 0) return new PlainCache(engine, original, settings, fn);
  const isPlainMethod = maxsize === null && objects === 'identity' && layers.every(isForMethod);
  return isPlainMethod
    ? new MethodCache(engine, original, settings, fn)
    : new LayeredCache(engine, original, settings, fn, layers);
}

/** Throws unless a function can be cached. True if it is declared `async`. */
export function examine(original: unknown): boolean {
  if (typeof original !== 'function') {
    throw invalidArgument(
      `Expected a function to cache, not ${describe(original)}.${adviceOnValue(original)}`,
    );
  }
  if ('prototype' in original && /^class[\s{]/.test(Function.prototype.toString.call(original))) {
    throw invalidArgument(
      'A class cannot be cached.' + advice('Decorate its methods, or cache a function that calls `new`.'),
    );
  }
  const tag = (original as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag];
  if (tag === 'GeneratorFunction' || tag === 'AsyncGeneratorFunction') {
    throw invalidArgument(
      'A generator function cannot be cached.' +
        advice('Its result can be used only once. Cache one that returns an array.'),
    );
  }
  return tag === 'AsyncFunction';
}

/** `clru_cache` or `memoize`, in all its forms. */
export function createMemoizer(backend: Backend, defaults: Defaults): Memoizer {
  function wrap(original: unknown, options: Options): AnyFunction {
    const isAsync = examine(original);
    // A cached function only looks async.
    if (isAsync && options.async === false && !('cache_info' in (original as object))) {
      throw invalidOption(
        "The option 'async' must be true for an async function." + advice('It can be left out.'),
      );
    }
    const settings = settle(options, defaults, isAsync);
    const fn = original as AnyFunction;
    const cache = report
      ? report.watch(fn, settings, createCache.bind(undefined, backend, fn, settings, isAsync))
      : createCache(backend, fn, settings, isAsync);
    return createCachedFunction(cache, isAsync);
  }

  function apply(options: Options, given: unknown[]): unknown {
    if (isDecoratorCall(given)) return decorate(given, (member) => wrap(member, asMethod(options)));
    return wrap(given[0], options);
  }

  return function (...given: unknown[]): unknown {
    if (isDecoratorCall(given)) return apply(readOptions(), given);
    if (typeof given[0] === 'function') return wrap(given[0], readOptions(given[1]));
    if (typeof given[1] === 'function')
      throw invalidArgument('The function comes first.' + advice('Pass (fn, options).'));

    const [first, typed, state, unhashable] = given;
    const isObjectForm = typeof first === 'object' && first !== null;
    if (given.length > (isObjectForm ? 1 : 4)) {
      throw invalidArgument(
        'Too many arguments.' +
          advice('Pass either one object of options, or (maxsize, typed, state, unhashable).'),
      );
    }
    const options = readOptions(isObjectForm ? first : { maxsize: first, typed, state, unhashable });
    return (...later: unknown[]) => apply(options, later);
  } as Memoizer;
}

/** A backend on which `shared` throws. `reason` starts with a space. */
export function withoutSharing(engine: Engine, reason: string): Backend {
  return {
    engine,
    share() {
      throw failure(
        'ERR_FASTCACHE_SHARED_UNAVAILABLE',
        `The option 'shared' needs the native addon.${reason}`,
      );
    },
  };
}
