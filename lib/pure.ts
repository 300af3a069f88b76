import { pureEngine } from './engine/pure-engine';
import type { Memoizer } from './types';
import { JAVASCRIPT_DEFAULTS, PYTHON_DEFAULTS, createMemoizer, withoutSharing } from './wrap/memoizer';

export * from './wrap/common';

const runtime = /* @__PURE__ */ withoutSharing(
  pureEngine,
  "Import from 'fastcache' in Node.js, not from 'fastcache/pure'.",
);

/** Always `'js'`, since this entry point does not load the C++ addon. */
export const engine: 'native' | 'js' = 'js';

/**
 * Caches a function, with Python's defaults. It keeps 128 results, and refuses arguments that could change.
 * @example const render = clru_cache(renderPage, { maxsize: 500 });
 */
export const clru_cache: Memoizer = /* @__PURE__ */ createMemoizer(runtime, PYTHON_DEFAULTS);

/** Another name for `clru_cache`. */
export const lru_cache: Memoizer = clru_cache;

/**
 * Caches a function. It keeps every result unless you set `maxsize`, and an object matches only itself.
 * @example const getUser = memoize(fetchUser, { maxsize: 1000, ttl: 60_000 });
 */
export const memoize: Memoizer = /* @__PURE__ */ createMemoizer(runtime, JAVASCRIPT_DEFAULTS);
