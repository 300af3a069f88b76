import type { Cache } from '../cache/cache';
import { LocalCache } from '../cache/local-cache';
import { describe } from '../describe';
import type { Engine } from '../engines/engine';
import { failure, invalidArgument } from '../errors';
import { type Defaults, type Settings, asMethod, readOptions, settle } from '../options';
import type { AnyFunction, Memoizer, Options } from '../types';
import { decorate, isDecoratorCall } from './decorators';
import { createCachedFunction } from './members';

export const PYTHON_DEFAULTS: Defaults = { maxsize: 128, objects: 'hashable' };
export const JAVASCRIPT_DEFAULTS: Defaults = { maxsize: null, objects: 'identity' };

export interface Backend {
  readonly engine: Engine;
  /** Makes a shared cache, or throws why there can be none. */
  share(fn: AnyFunction, settings: Settings): Cache;
}

/** For `async: true`: whatever the function returns or throws becomes a promise. */
function asAsync(fn: AnyFunction): AnyFunction {
  if (Reflect.get(fn, Symbol.toStringTag) === 'AsyncFunction') return fn;
  return async function (this: unknown, ...args: unknown[]): Promise<unknown> {
    return await fn.apply(this, args);
  };
}

function createCache(backend: Backend, fn: AnyFunction, settings: Settings): Cache {
  if (settings.shared !== undefined) return backend.share(fn, settings);
  return new LocalCache(backend.engine, settings.async ? asAsync(fn) : fn, settings);
}

/** `clru_cache` or `memoize`, in all its forms. */
export function createMemoizer(backend: Backend, defaults: Defaults): Memoizer {
  function wrap(original: unknown, options: Options): AnyFunction {
    if (typeof original !== 'function')
      throw invalidArgument(`Expected a function to cache, not ${describe(original)}.`);
    if (/^class[\s{]/.test(Function.prototype.toString.call(original))) {
      throw invalidArgument(
        'A class cannot be cached. Decorate its methods, or cache a function that calls `new`.',
      );
    }
    const fn = original as AnyFunction;
    const settings = settle(options, defaults, fn);
    return createCachedFunction({ original: fn, settings, cache: createCache(backend, fn, settings) });
  }

  function apply(options: Options, given: unknown[]): unknown {
    if (isDecoratorCall(given)) return decorate(given, (member) => wrap(member, asMethod(options)));
    return wrap(given[0], options);
  }

  return function (...given: unknown[]): unknown {
    const [first, typed, state, unhashable] = given;
    if (isDecoratorCall(given)) return apply({}, given);
    if (typeof first === 'function') return wrap(first, readOptions(given[1]));
    if (typeof given[1] === 'function')
      throw invalidArgument('The function comes first: pass (fn, options).');

    const isObjectForm = typeof first === 'object' && first !== null;
    if (given.length > (isObjectForm ? 1 : 4)) {
      throw invalidArgument('Pass either one object of options, or (maxsize, typed, state, unhashable).');
    }
    const options = readOptions(isObjectForm ? first : { maxsize: first, typed, state, unhashable });
    return (...later: unknown[]) => apply(options, later);
  } as Memoizer;
}

/** A backend on which `shared` throws, for this reason. */
export function withoutSharing(engine: Engine, reason: string): Backend {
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
