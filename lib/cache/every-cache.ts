import { checkTags } from '../layers/tags';
import { epoch } from '../support/epoch';
import type { Cache } from './cache';

/** The caches that cannot wait for their next call to learn of a change: those with `tags` or `dispose`. */
const listed = new Set<WeakRef<Cache>>();
let collected: FinalizationRegistry<WeakRef<Cache>> | undefined;

export function list(cache: Cache): void {
  const reference = new WeakRef(cache);
  listed.add(reference);
  (collected ??= new FinalizationRegistry((dead) => listed.delete(dead))).register(cache, reference);
}

/** Drops the entries that have any of the tags, from every function of this thread. Returns how many. */
export function invalidate(...tags: string[]): number {
  checkTags(tags);
  let count = 0;
  for (const reference of [...listed]) count += reference.deref()?.invalidate?.(tags) ?? 0;
  return count;
}

/** As `cache_clear()` on every unshared function of this thread. */
export function clear_all(): void {
  epoch.cleared = ++epoch.now;
  // Any use makes a cache catch up.
  invalidate();
}
