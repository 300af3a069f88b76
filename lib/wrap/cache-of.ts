import { describe } from '../support/describe';
import { failure } from '../support/errors';
import { isObject } from '../support/kinds';
import { clearMember, definitionsOf } from './inheritance';
import { cacheBehind, createMembers, listEntries, splitterOf } from './members';
import type { CacheOf } from '../types';

/**
 * Gives the `cache_` methods of a decorated method or getter, whose own type does not show them.
 * @example cache_of(shop, 'price').cache_clear();
 */
export const cache_of = function (target: unknown, name?: PropertyKey): unknown {
  const isMember = name !== undefined && isObject(target);
  const [found] = isMember ? definitionsOf(target, name) : [];
  const cache = cacheBehind(isMember ? found?.member : target);
  if (cache === undefined) {
    throw failure(
      'ERR_FASTCACHE_NOT_CACHED',
      name === undefined
        ? `cache_of takes a cached function, or an instance and a member's name, not ${describe(target)}.`
        : `${describe(name)} is not a cached member of ${describe(target)}. Pass the instance for a member, ` +
            'and the class for a static one.',
    );
  }
  if (!isMember || !cache.settings.method) return createMembers(cache, splitterOf(cache));
  return {
    ...createMembers(cache, (given) => [target, given]),
    cache_clear: () => clearMember(target, name, found.member),
    cache_entries: () => listEntries(cache).flatMap(([self, ...pair]) => (self === target ? [pair] : [])),
  };
} as CacheOf;
