import type { Cache, Listed } from '../cache/cache';
import { checkTags } from '../cache/policy';
import { defineProperty, hasOwn, isArray } from '../support/built-ins';
import { describe } from '../support/describe';
import { invalidArgument } from '../support/errors';
import { isObject } from '../support/kinds';
import { parametersOf } from '../options/settings';
import type { AnyFunction, CacheMembers } from '../types';

type Members = CacheMembers<AnyFunction>;

/** Splits a member's arguments into the call's `this` and the rest. */
type Splitter = (given: unknown[]) => [self: unknown, rest: unknown[]];

const withoutReceiver: Splitter = (given) => [undefined, given];
const receiverFirst: Splitter = (given) => [given[0], given.slice(1)];

/** Where a cached function has its cache. A private field would be quicker to add, but no proxy passes one on. */
export const CACHE = Symbol('fastcache');

export const cacheBehind = (value: unknown): Cache | undefined =>
  isObject(value) ? (value as { [CACHE]?: Cache })[CACHE] : undefined;

/** A member takes what the public types say, and passes on the cache's answer, which may be a promise. */
type Member<Typed> = Typed extends (...given: infer Given) => unknown ? (...given: Given) => unknown : never;

/** How to make each member for a cache. */
const MEMBERS: { [Name in keyof Members]: (cache: Cache, split: Splitter) => Member<Members[Name]> } = {
  __wrapped__: (cache) => cache.original,
  cache_info: (cache) => () => {
    const { hits, misses, maxsize, currsize } = cache.stats();
    return { hits, misses, maxsize, currsize };
  },
  cache_stats: (cache) => () => cache.stats(),
  cache_clear: (cache) => () => cache.clear(),
  cache_parameters: (cache) => () => parametersOf(cache.settings),
  cache_has:
    (cache, split) =>
    (...given) =>
      cache.has(...split(given)),
  cache_peek:
    (cache, split) =>
    (...given) =>
      cache.peek(...split(given)),
  cache_delete:
    (cache, split) =>
    (...given) =>
      cache.delete(...split(given)),
  cache_refresh:
    (cache, split) =>
    (...given) =>
      cache.refresh(...split(given)),
  cache_invalidate:
    (cache) =>
    (...tags) => {
      checkTags(tags);
      return cache.invalidate?.(tags) ?? 0;
    },
  cache_set:
    (cache, split) =>
    (...given: unknown[]) => {
      // A method's instance may come before the array, or be its first element.
      const [self, [args, value]] = given.length > 2 ? split(given) : [undefined, given];
      if (!isArray(args) || given.length < 2) {
        throw invalidArgument(
          `cache_set takes an array of arguments and then a value, not ${describe(args)} first.`,
        );
      }
      const list = Array.from(args as unknown[]);
      return given.length > 2 ? cache.set(self, list, value) : cache.set(...split(list), value);
    },
  cache_lock: (cache) => (callback) => {
    if (typeof callback !== 'function')
      throw invalidArgument(`cache_lock takes a function, not ${describe(callback)}.`);
    return cache.lock ? cache.lock(callback) : callback();
  },
  cache_resize: (cache) => (maxsize) => {
    if (cache.settings.store !== 'memory' || !cache.settings.maxsize)
      throw invalidArgument("cache_resize needs an unshared cache in memory, with a 'maxsize' above 0.");
    if (!Number.isInteger(maxsize) || maxsize <= 0)
      throw invalidArgument(`cache_resize takes an integer above 0, not ${describe(maxsize)}.`);
    cache.resize?.(maxsize);
  },
  cache_entries: (cache) => () =>
    listEntries(cache).map(([self, args, value]) => [cache.settings.method ? [self, ...args] : args, value]),
};

export function listEntries(cache: Cache): Listed[] {
  if (cache.settings.keep_args && cache.list) return cache.list();
  throw invalidArgument("cache_entries needs an unshared cache in memory, with the option 'keep_args'.");
}

export const splitterOf = (cache: Cache): Splitter =>
  cache.settings.method ? receiverFirst : withoutReceiver;

export const isMember = (name: PropertyKey): boolean => hasOwn(MEMBERS, name);

/**
 * A prototype for cached functions. Defining each member on each function would take ten times as long as
 * all the rest of wrapping, so a member is made when it is first read, and is an own property from then on.
 */
export function createPrototype(parent: object): object {
  const prototype = Object.create(parent) as object;
  for (const [name, make] of Object.entries(MEMBERS)) {
    const own = (target: object, value: unknown): unknown => {
      Reflect.defineProperty(target, name, { value, writable: true, configurable: true });
      return value;
    };
    defineProperty(prototype, name, {
      configurable: true,
      get(this: object) {
        const cache = cacheBehind(this);
        return cache && own(this, make(cache, splitterOf(cache)));
      },
      set(this: object, value: unknown) {
        own(this, value);
      },
    });
  }
  return prototype;
}

export function createMembers(cache: Cache, split: Splitter): Members {
  const members = Object.entries(MEMBERS).map(([name, make]) => [name, make(cache, split)]);
  return Object.fromEntries(members) as Members;
}
