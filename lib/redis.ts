import { Policy, checkTags } from './cache/policy';
import { chosenEngine } from './engine/chosen';
import { RedisBackend } from './redis/backend';
import { Connection } from './redis/connection';
import { FunctionNames } from './redis/function-names';
import { labelOf } from './redis/names';
import { readFleetOptions, readFunctionOptions } from './redis/options';
import type { Fleet, FleetOptions, RedisClient } from './redis/types';
import { RemoteCache } from './remote/remote-cache';
import { createCachedFunction } from './wrap/cached-function';
import { examine } from './wrap/examine';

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
} from './types';

/** Joins the processes that use this Redis and prefix. It opens one more connection, to hear of their changes. */
export function redis_cache(client: RedisClient, options?: FleetOptions): Fleet {
  const settings = readFleetOptions(options);
  const connection = new Connection(client, settings);
  const names = new FunctionNames();
  return {
    memoize(fn, given) {
      examine(fn);
      const wrapping = { engine: chosenEngine, original: fn, settings: readFunctionOptions(given, settings) };
      names.add(wrapping.settings.name as string, fn);
      const policy = new Policy(wrapping.settings);
      const cache = new RemoteCache(wrapping, fn, policy, new RedisBackend(wrapping, policy, connection));
      return createCachedFunction(cache, true) as never;
    },
    async invalidate(...tags) {
      checkTags(tags);
      return connection.forget(tags.map((tag) => labelOf(null, tag)));
    },
    close: () => Promise.resolve(connection.subscription.close()),
  };
}
