import { onePerRealm } from './host';

/**
 * Counts the changes that concern every cache of this realm. A cache compares it with its own count on each
 * call, which is cheaper than listing all caches, and keeps none of them alive.
 */
export const epoch = /* @__PURE__ */ onePerRealm('epoch', () => ({
  now: 0,
  /** When `clear_all` was last called. */
  cleared: 0,
}));
