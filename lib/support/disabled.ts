import { warnOnce } from './errors';
import { isSwitchedOn } from './host';

/** Whether the environment has turned all caching off. */
export const isDisabled = /* @__PURE__ */ isSwitchedOn('FASTCACHE_DISABLE');

export function warnOfDisable(): void {
  warnOnce('FASTCACHE_DISABLED', 'FASTCACHE_DISABLE=1 is set, so every call of a cached function runs.');
}
