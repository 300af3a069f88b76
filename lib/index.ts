import { loadBackend } from './engines/backend';
import type { Memoizer } from './wrap/types';
import { JAVASCRIPT_DEFAULTS, PYTHON_DEFAULTS, createMemoizer } from './wrap/memoizer';

export * from './wrap/common';

const backend = loadBackend();

/** `'native'`, or `'js'` where the addon could not be loaded. */
export const engine: 'native' | 'js' = backend.engine.name;

/** Caches a function, with Python's defaults: 128 entries, and mutable arguments refused. */
export const clru_cache: Memoizer = createMemoizer(backend, PYTHON_DEFAULTS);

/** Another name for `clru_cache`. */
export const lru_cache: Memoizer = clru_cache;

/** Caches a function, with JavaScript's defaults: no bound, and objects compared by identity. */
export const memoize: Memoizer = createMemoizer(backend, JAVASCRIPT_DEFAULTS);
