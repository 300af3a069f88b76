import type { Cache, Later, Wrapping } from '../cache/cache';
import { withDeadline } from '../cache/deadline';
import { EntryCache } from '../local/entry-cache';
import { warnOfDisable } from '../support/disabled';
import { promising } from '../support/promises';

/** Stands in for any cache under FASTCACHE_DISABLE=1. It shows the options that were given, and keeps nothing. */
export function createDisabledCache(wrapping: Wrapping, run = wrapping.original): Cache {
  warnOfDisable();
  const { engine, original, settings } = wrapping;
  const fn = withDeadline(settings.async ? promising(run) : run, wrapping);
  const empty = new EntryCache(engine, original, { ...settings, maxsize: 0 }, fn);
  const isNamed = settings.name !== undefined;
  const answer = <T>(value: T): Later<T> => (isNamed && settings.async ? Promise.resolve(value) : value);
  const cache: Cache = {
    engine,
    original,
    settings,
    createFunction: (length) => empty.createFunction(length),
    stats: () => ({
      ...empty.stats(),
      maxsize: cache.settings.maxsize,
      ...(isNamed && { remote_hits: 0 }),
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
