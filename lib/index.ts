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

/** `'native'`, or `'js'` where the addon could not be loaded. */
export const engine: 'native' | 'js' = chosenEngine.name;

/** Caches a function, with Python's defaults: 128 entries, and mutable arguments refused. */
export const clru_cache: Memoizer = createMemoizer(runtime, PYTHON_DEFAULTS);

/** Another name for `clru_cache`. */
export const lru_cache: Memoizer = clru_cache;

/** Caches a function, with JavaScript's defaults: no bound, and objects compared by identity. */
export const memoize: Memoizer = createMemoizer(runtime, JAVASCRIPT_DEFAULTS);
