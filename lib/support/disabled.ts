import { warn } from './errors';

/** Whether the environment has turned all caching off. */
export const isDisabled = globalThis.process?.env?.FASTCACHE_DISABLE === '1';

/** It is on the global object, since `fastcache/lodash` has a copy of this module. */
const WARNED = /* @__PURE__ */ Symbol.for('fastcache.warnedOfDisable');

export function warnOfDisable(): void {
  if (WARNED in globalThis) return;
  Reflect.defineProperty(globalThis, WARNED, { value: true });
  warn('FASTCACHE_DISABLED', 'FASTCACHE_DISABLE=1 is set, so every call of a cached function runs.');
}
