// What `fastcache` and `fastcache/pure` are on Cloudflare's workerd, which cancels a request's timers and fetches
// once it has been answered. A run serves other requests too, so it must outlive the one that has started it.

import { pureEngine } from './engine/pure-engine';
import { derive, isPromise } from './support/promises';
import type { AnyFunction, Memoizer } from './types';
import { JAVASCRIPT_DEFAULTS, PYTHON_DEFAULTS, createMemoizer, withoutSharing } from './wrap/memoizer';

export * from './wrap/common';

let waitUntil: ((promise: unknown) => void) | undefined;

// In this form, a bundler that does not know the module leaves it alone.
import(/* webpackIgnore: true */ 'cloudflare:workers').then(
  (workers) => ({ waitUntil } = workers),
  () => {},
);

const ignore = (): void => {};

function outlivingRequests(fn: AnyFunction): AnyFunction {
  return function (this: unknown, ...args: unknown[]): unknown {
    const result: unknown = fn.apply(this, args);
    try {
      if (isPromise(result)) waitUntil?.(derive(result, ignore, ignore));
    } catch {
      // No request is under way.
    }
    return result;
  };
}

const runtime = { ...withoutSharing(pureEngine, 'workerd cannot load it.'), adaptRun: outlivingRequests };

export const engine = 'js';
export const clru_cache: Memoizer = createMemoizer(runtime, PYTHON_DEFAULTS);
export const lru_cache: Memoizer = clru_cache;
export const memoize: Memoizer = createMemoizer(runtime, JAVASCRIPT_DEFAULTS);
