import { checkTags } from '../cache/policy';
import { epoch } from '../support/epoch';
import { TagDirectory } from '../support/tag-directory';

/** A cache's entries, as far as a change to all caches needs them. */
interface Listed {
  invalidate(tags: readonly string[]): number;
}

/** The caches in memory, by the tags that they have entries for. */
export const cachesByTag = /* @__PURE__ */ new TagDirectory<Listed>();

/** Those with `tags` or `dispose`, which cannot wait for their next call to learn of a clear. They have one tag. */
export const cachesToClear = /* @__PURE__ */ new TagDirectory<Listed>();
export const CLEAR_ALL = '';

/** Drops the entries that have any of the tags, from every function of this thread. Returns how many. */
export function invalidate(...tags: string[]): number {
  checkTags(tags);
  let count = 0;
  for (const cache of cachesByTag.holdersOf(tags)) count += cache.invalidate(tags);
  return count;
}

/** As `cache_clear()` on every unshared function of this thread. */
export function clear_all(): void {
  epoch.cleared = ++epoch.now;
  // Any use makes a cache catch up.
  for (const cache of cachesToClear.holdersOf([CLEAR_ALL])) cache.invalidate([]);
}
