import type { Cache, Later, Wrapping } from '../cache/cache';
import { EntryCache } from '../local/entry-cache';
import { warnOfDisable } from '../support/disabled';
import type { AnyFunction } from '../types';

/** Stands in for any cache under FASTCACHE_DISABLE=1. It shows the options that were given, and keeps nothing. */
export function createDisabledCache({ engine, original, settings }: Wrapping, fn: AnyFunction): Cache {
  warnOfDisable();
  const empty = new EntryCache(engine, original, { ...settings, maxsize: 0 }, fn);
  const isOnRedis = settings.store === 'redis';
  const answer = <T>(value: T): Later<T> => (isOnRedis ? Promise.resolve(value) : value);
  const cache: Cache = {
    engine,
    original,
    settings,
    createFunction: (length) => empty.createFunction(length),
    stats: () => ({
      ...empty.stats(),
      maxsize: cache.settings.maxsize,
      ...(isOnRedis && { remote_hits: 0 }),
    }),
    clear: () => answer(empty.clear()),
    has: () => answer(false),
    peek: () => answer(undefined),
    delete: () => answer(false),
    set: () => answer(undefined),
    refresh: (self, args) => empty.refresh(self, args),
    invalidate: () => answer(0),
    resize: (maxsize) => void Object.assign(cache, { settings: { ...settings, maxsize } }),
    list: () => [],
  };
  return cache;
}
