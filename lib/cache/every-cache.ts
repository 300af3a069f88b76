import { checkTags } from '../layers/tags';
import { epoch } from '../support/epoch';
import { listed } from './listed';

/** Drops the entries that have any of the tags, from every function of this thread. Returns how many. */
export function invalidate(...tags: string[]): number {
  checkTags(tags);
  let count = 0;
  for (const cache of listed.alive()) count += cache.invalidate?.(tags) ?? 0;
  return count;
}

/** As `cache_clear()` on every unshared function of this thread. */
export function clear_all(): void {
  epoch.cleared = ++epoch.now;
  // Any use makes a cache catch up.
  invalidate();
}
