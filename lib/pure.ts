import { pureEngine } from './engines/pure-engine';
import { advice } from './hints/advice';
import type { Memoizer } from './wrap/types';
import { JAVASCRIPT_DEFAULTS, PYTHON_DEFAULTS, createMemoizer, withoutSharing } from './wrap/memoizer';

export * from './wrap/common';

const backend = /* @__PURE__ */ withoutSharing(
  pureEngine,
  advice("Import from 'fastcache' in Node.js, not from 'fastcache/pure'."),
);

/** Always `'js'` here. */
export const engine: 'native' | 'js' = 'js';

/** Caches a function, with Python's defaults: 128 entries, and mutable arguments refused. */
export const clru_cache: Memoizer = /* @__PURE__ */ createMemoizer(backend, PYTHON_DEFAULTS);

/** Another name for `clru_cache`. */
export const lru_cache: Memoizer = clru_cache;

/** Caches a function, with JavaScript's defaults: no bound, and objects compared by identity. */
export const memoize: Memoizer = /* @__PURE__ */ createMemoizer(backend, JAVASCRIPT_DEFAULTS);
