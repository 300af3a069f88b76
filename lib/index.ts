import { whyNoAddon } from './engine/addon';
import { chosenEngine } from './engine/chosen';
import { warnOnce } from './support/errors';
import { realTimers } from './support/real-time';
import type { Memoizer } from './types';
import {
  JAVASCRIPT_DEFAULTS,
  PYTHON_DEFAULTS,
  type Runtime,
  createMemoizer,
  withoutSharing,
} from './wrap/memoizer';

export * from './wrap/common';

function createRuntime(): Runtime {
  if (whyNoAddon !== undefined) {
    warnOnce(
      'FASTCACHE_NO_ADDON',
      `fastcache is running on its pure JavaScript engine, without the option 'shared'. ${whyNoAddon} ` +
        "To choose this engine without a warning, import 'fastcache/pure'.",
    );
    return withoutSharing(chosenEngine, whyNoAddon);
  }
  // A test may have faked the timers by the time that `shared` is first used, so they are taken now.
  realTimers();
  return {
    engine: chosenEngine,
    share(original, settings, fn) {
      const { createSharedCache } = require('./threads/threads') as typeof import('./threads/threads');
      return createSharedCache({ engine: chosenEngine, original, settings }, fn);
    },
  };
}

const runtime = createRuntime();

/** `'native'` if the C++ addon has loaded. Otherwise `'js'`, and everything but `shared` still works. */
export const engine: 'native' | 'js' = chosenEngine.name;

/**
 * Caches a function, with Python's defaults. It keeps 128 results, and refuses arguments that could change.
 * @example const render = clru_cache(renderPage, { maxsize: 500 });
 */
export const clru_cache: Memoizer = createMemoizer(runtime, PYTHON_DEFAULTS);

/** Another name for `clru_cache`. */
export const lru_cache: Memoizer = clru_cache;

/**
 * Caches a function. It keeps every result unless you set `maxsize`, and an object matches only itself.
 * @example const getUser = memoize(fetchUser, { maxsize: 1000, ttl: 60_000 });
 */
export const memoize: Memoizer = createMemoizer(runtime, JAVASCRIPT_DEFAULTS);
