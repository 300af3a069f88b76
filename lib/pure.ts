import { pureEngine } from './engine/pure-engine';
import type { Memoizer } from './types';
import { JAVASCRIPT_DEFAULTS, PYTHON_DEFAULTS, createMemoizer, withoutSharing } from './wrap/memoizer';

export * from './wrap/common';

const runtime = /* @__PURE__ */ withoutSharing(
  pureEngine,
  "Import from 'fastcache' in Node.js, not from 'fastcache/pure'.",
);

/** Always `'js'` here. */
export const engine: 'native' | 'js' = 'js';

/** Caches a function, with Python's defaults: 128 entries, and mutable arguments refused. */
export const clru_cache: Memoizer = /* @__PURE__ */ createMemoizer(runtime, PYTHON_DEFAULTS);

/** Another name for `clru_cache`. */
export const lru_cache: Memoizer = clru_cache;

/** Caches a function, with JavaScript's defaults: no bound, and objects compared by identity. */
export const memoize: Memoizer = /* @__PURE__ */ createMemoizer(runtime, JAVASCRIPT_DEFAULTS);
