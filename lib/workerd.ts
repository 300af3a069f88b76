// What `fastcache` and `fastcache/pure` are on Cloudflare's workerd, which cancels a request's timers and fetches
// once it has been answered. A run serves other requests too, so it must outlive the one that has started it.

import { pureEngine } from './engine/pure-engine';
import { derive, isPromise } from './support/promises';
import type { AnyFunction, Memoizer } from './types';
import { JAVASCRIPT_DEFAULTS, PYTHON_DEFAULTS, createMemoizer, withoutSharing } from './wrap/memoizer';

export * from './wrap/common';

interface Workers {
  /** Keeps the current request's work going until the promise has settled. Older runtimes lack it. */
  readonly waitUntil?: (promise: unknown) => void;
}

/** It is in parts, so that no bundler tries to find it. */
const MODULE = ['cloudflare', 'workers'].join(':');

let workers: Workers | undefined;

/** It may never end if a request starts it and does not wait, so each run tries again. */
const load = (): Promise<Workers> =>
  import(/* webpackIgnore: true */ /* @vite-ignore */ MODULE).then(
    (found: Workers) => (workers = found),
    () => (workers = {}),
  );

void load();

const ignore = (): void => {};

function keepGoing(ended: unknown): void {
  try {
    if (workers) workers.waitUntil?.(ended);
    else void load().then(() => keepGoing(ended));
  } catch {
    // No request is under way.
  }
}

function outlivingRequests(fn: AnyFunction): AnyFunction {
  return function (this: unknown, ...args: unknown[]): unknown {
    const result: unknown = fn.apply(this, args);
    if (isPromise(result)) keepGoing(derive(result, ignore, ignore));
    return result;
  };
}

const runtime = { ...withoutSharing(pureEngine, 'workerd cannot load it.'), adaptRun: outlivingRequests };

export const engine = 'js';
export const clru_cache: Memoizer = createMemoizer(runtime, PYTHON_DEFAULTS);
export const lru_cache: Memoizer = clru_cache;
export const memoize: Memoizer = createMemoizer(runtime, JAVASCRIPT_DEFAULTS);
