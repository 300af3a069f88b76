import type { Cache } from './cache/cache';
import { engine } from './engines/backend';
import { checkTags } from './layers/tags';
import { FleetCache } from './redis/fleet-cache';
import { Member } from './redis/member';
import { labelOf } from './redis/names';
import { readFleetOptions, readFunctionOptions } from './redis/options';
import type { Fleet, FleetOptions, RedisClient } from './redis/types';
import { createCachedFunction } from './wrap/cached-function';
import { examine } from './wrap/memoizer';

export type {
  Fleet,
  FleetFunction,
  FleetFunctionOptions,
  FleetMembers,
  FleetOptions,
  FleetStats,
  RedisClient,
} from './redis/types';
// A program that imports only this entry point must be able to name what its types are made of.
export type {
  ArgumentsCallback,
  ArgumentsOf,
  CacheInfo,
  CacheParameters,
  CacheStats,
  ObjectsMode,
  Promised,
  ResultOf,
  Storable,
  UnhashablePolicy,
  ValueCallback,
  ValueOf,
} from './wrap/types';

/** Joins the processes that use this Redis and prefix. It opens one more connection, to hear of their changes. */
export function redis_cache(client: RedisClient, options?: FleetOptions): Fleet {
  const settings = readFleetOptions(options);
  const member = new Member(client, settings);
  return {
    memoize(fn, given) {
      examine(fn);
      const cache = new FleetCache(engine, fn, readFunctionOptions(given, settings), member);
      // The members pass on whatever a cache answers, promises too.
      return createCachedFunction(cache as unknown as Cache, true) as never;
    },
    async invalidate(...tags) {
      checkTags(tags);
      return member.forget(tags.map((tag) => labelOf(null, tag)));
    },
    close: () => Promise.resolve(member.subscription.close()),
  };
}
