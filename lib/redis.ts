import type { Cache, Wrapping } from './cache/cache';
import { Policy, checkTags } from './cache/policy';
import { chosenEngine } from './engine/chosen';
import { RedisBackend } from './redis/backend';
import { adapt } from './redis/clients';
import { Connection } from './redis/connection';
import { readFleetOptions, readFunctionOptions } from './redis/options';
import type { Fleet, FleetOptions, RedisClient } from './redis/types';
import { FunctionNames } from './remote/function-names';
import { labelOf } from './remote/names';
import { RemoteCache } from './remote/remote-cache';
import { isDisabled } from './support/disabled';
import { realTimers } from './support/real-time';
import { createCachedFunction } from './wrap/cached-function';
import { createDisabledCache } from './wrap/disabled-cache';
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
export type * from './support/type-parts';

// A test may have faked the timers by the time that a fleet is made, so they are taken now.
realTimers();

/**
 * Opens a cache in Redis, which all processes with the same prefix share. It makes one more connection, to hear of
 * their changes.
 * @example
 * const redis = redis_cache(client, { prefix: 'shop' });
 * const price = redis.memoize(fetchPrice, { name: 'price:v1', ttl: 60_000 });
 */
export function redis_cache(client: RedisClient, options?: FleetOptions): Fleet {
  const settings = readFleetOptions(options);
  const adapted = adapt(client);
  const connection = isDisabled ? undefined : new Connection(adapted, settings);
  const names = new FunctionNames();
  return {
    memoize(fn, given) {
      examine(fn);
      const wrapping = { engine: chosenEngine, original: fn, settings: readFunctionOptions(given, settings) };
      names.add(wrapping.settings.name as string, fn);
      return createCachedFunction(createCache(wrapping, connection), true) as never;
    },
    async invalidate(...tags) {
      checkTags(tags);
      return connection?.forget(tags.map((tag) => labelOf(null, tag))) ?? 0;
    },
    close: () => Promise.resolve(connection?.subscription.close()),
  };
}

function createCache(wrapping: Wrapping, connection: Connection | undefined): Cache {
  const { original, settings } = wrapping;
  if (!connection) return createDisabledCache(wrapping);
  const policy = new Policy(settings);
  return new RemoteCache(wrapping, original, policy, new RedisBackend(wrapping, policy, connection));
}
