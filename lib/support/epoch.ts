/**
 * Counts the changes that concern every cache of this thread. A cache compares it with its own copy on each
 * call, which is cheaper than listing all caches, and keeps none of them alive.
 */
export const epoch = {
  now: 0,
  /** When `clear_all` was last called. */
  cleared: 0,
};
