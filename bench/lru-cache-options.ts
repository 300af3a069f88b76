import type { Options } from 'fastcache';
import { LRUCache } from 'lru-cache';
import type { Fn } from './by-hand';

/** lru-cache's own way to each of our options, for a function of one argument. Nothing, if the task has none. */
export function withOptions(fn: Fn, max: number, options: Options = {}): Fn | undefined {
  const { ttl, size, maxbytes: maxSize, dispose, stale_while_revalidate, max_idle } = options;
  if (stale_while_revalidate) {
    const fetchMethod = (key: number): Promise<number> => fn(key) as Promise<number>;
    const cache = new LRUCache<number, number>({ max, ttl: ttl as number, allowStale: true, fetchMethod });
    return (key: number) => cache.fetch(key);
  }
  if (typeof ttl !== 'function' && !size && !dispose && !max_idle) return undefined;
  const cache = new LRUCache<number, number>({
    max,
    maxSize,
    ...(max_idle && { ttl: max_idle, updateAgeOnGet: true }),
    sizeCalculation: size ?? undefined,
    dispose: dispose ? (value) => void dispose(value, 'evicted') : undefined,
  });
  return (key: number) => {
    let value = cache.get(key);
    if (value === undefined) {
      value = fn(key) as number;
      cache.set(key, value, typeof ttl === 'function' ? { ttl: ttl(value, key) } : undefined);
    }
    return value;
  };
}
