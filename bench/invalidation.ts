import { memoize } from 'fastcache';
import { times } from './random';
import { figure, printTable, progress } from './report';
import { median } from './timing';

/** Times the invalidation of a tag with few entries, and of one with many, in caches of two sizes. */
export function measureInvalidation(): void {
  progress('invalidation');
  const lines = [1e5, 1e6].map((entries) => {
    const costs = [10, 1000].map((group) => {
      const f = memoize((i: number) => i, { tags: (i) => [`group:${Math.floor(i / group)}`] });
      for (let i = 0; i < entries; i++) f(i);
      const samples = times(99, (at) => {
        const tag = `group:${Math.floor((at * entries) / group / 99)}`;
        const start = performance.now();
        const dropped = f.cache_invalidate(tag);
        return ((performance.now() - start) * 1e6) / dropped;
      });
      return figure(median(samples));
    });
    return [entries.toLocaleString('en'), ...costs];
  });
  printTable(
    'Invalidating a tag, in ns for each entry dropped',
    ['entries in the cache', 'a tag of 10', 'a tag of 1,000'],
    lines,
  );
}
