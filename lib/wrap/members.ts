import type { Cache } from '../cache/cache';
import { describe } from '../describe';
import { failure, invalidArgument } from '../errors';
import { isObject } from '../kinds';
import type { Settings } from '../options';
import type { AnyFunction, CacheMembers } from '../types';

export interface Wrapping {
  readonly original: AnyFunction;
  readonly settings: Settings;
  readonly cache: Cache;
}

type Members = CacheMembers<AnyFunction>;

/** Splits a member's arguments into the call's `this` and the rest. */
type Splitter = (given: unknown[]) => [self: unknown, rest: unknown[]];

const withoutReceiver: Splitter = (given) => [undefined, given];
const receiverFirst: Splitter = (given) => [given[0], given.slice(1)];

const wrappings = new WeakMap<object, Wrapping>();

function createMembers({ original, settings, cache }: Wrapping, split: Splitter): Members {
  return {
    __wrapped__: original,
    cache_info: () => cache.info(),
    cache_clear: () => cache.clear(),
    cache_parameters: () => ({ ...settings }),
    cache_has: (...given) => cache.has(...split(given)),
    cache_peek: (...given) => cache.peek(...split(given)),
    cache_delete: (...given) => cache.delete(...split(given)),
    cache_set: (...given: unknown[]) => {
      // A method's instance may come before the array, or be its first element.
      const [self, [args, value]] = given.length > 2 ? split(given) : [undefined, given];
      if (!Array.isArray(args) || given.length < 2) {
        throw invalidArgument(
          `cache_set takes an array of arguments and then a value, not ${describe(args)} first.`,
        );
      }
      const list = Array.from(args as unknown[]);
      if (given.length > 2) cache.set(self, list, value);
      else cache.set(...split(list), value);
    },
    cache_lock: (callback) => {
      if (typeof callback !== 'function')
        throw invalidArgument(`cache_lock takes a function, not ${describe(callback)}.`);
      return cache.lock(callback);
    },
  };
}

const ownMembers = (wrapping: Wrapping): Members =>
  createMembers(wrapping, wrapping.settings.method ? receiverFirst : withoutReceiver);

/** The cached function, looking like the original and with the `cache_*` members. */
export function createCachedFunction(wrapping: Wrapping): AnyFunction {
  const { original, cache } = wrapping;
  const cached = cache.createFunction();
  for (const name of Reflect.ownKeys(original)) {
    const property = Object.getOwnPropertyDescriptor(original, name);
    if (!property?.enumerable && name !== 'name' && name !== 'length') continue;
    Object.defineProperty(cached, name, { ...property, configurable: true });
  }
  for (const [name, value] of Object.entries(ownMembers(wrapping))) {
    Object.defineProperty(cached, name, { value, writable: true, configurable: true, enumerable: false });
  }
  wrappings.set(cached, wrapping);
  return cached;
}

/** The method or getter of this name, without running the getter. */
function findMember(receiver: object, name: PropertyKey): unknown {
  for (let holder: object | null = receiver; holder !== null; holder = Reflect.getPrototypeOf(holder)) {
    const property: { get?: unknown; value?: unknown } | undefined = Object.getOwnPropertyDescriptor(
      holder,
      name,
    );
    if (property) return property.get ?? property.value;
  }
  return undefined;
}

export function cache_of(target: unknown, name?: PropertyKey): Members {
  const member = name === undefined || !isObject(target) ? target : findMember(target, name);
  const wrapping = isObject(member) ? wrappings.get(member) : undefined;
  if (wrapping === undefined) {
    throw failure(
      'ERR_FASTCACHE_NOT_CACHED',
      name === undefined
        ? `cache_of takes a cached function, or an instance and a member's name, not ${describe(target)}.`
        : `${describe(name)} is not a cached member of ${describe(target)}. Pass the instance for a member, ` +
            'and the class for a static one.',
    );
  }
  if (name === undefined || !wrapping.settings.method) return ownMembers(wrapping);
  return {
    ...createMembers(wrapping, (given) => [target, given]),
    cache_clear: () => wrapping.cache.clearReceiver?.(target as object),
  };
}
