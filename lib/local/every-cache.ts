import { checkTags } from '../cache/policy';
import { epoch } from '../support/epoch';
import { onePerRealm } from '../support/host';
import { TagDirectory } from '../support/tag-directory';

/** A cache's entries, as far as a change to all caches needs them. */
interface Listed {
  invalidate(tags: readonly string[]): number;
}

/** The caches in memory, by the tags that they have entries for. */
export const cachesByTag = /* @__PURE__ */ onePerRealm('cachesByTag', () => new TagDirectory<Listed>());

/** Those with `tags` or `dispose`, which cannot wait for their next call to learn of a clear. They have one tag. */
export const cachesToClear = /* @__PURE__ */ onePerRealm('cachesToClear', () => new TagDirectory<Listed>());
export const CLEAR_ALL = '';

/**
 * Drops the results that have any of the tags, from every function that is cached in this thread's memory.
 * @returns how many it has dropped
 * @example invalidate('user:7')
 */
export function invalidate(...tags: string[]): number {
  checkTags(tags);
  let count = 0;
  for (const cache of cachesByTag.holdersOf(tags)) count += cache.invalidate(tags);
  return count;
}

/**
 * Empties every cache in this thread's memory, and zeroes its counts. It is meant for tests.
 * @example afterEach(clear_all)
 */
export function clear_all(): void {
  epoch.cleared = ++epoch.now;
  // Any use makes a cache catch up.
  for (const cache of cachesToClear.holdersOf([CLEAR_ALL])) cache.invalidate([]);
}
