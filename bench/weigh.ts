// A child process that reports the memory of one contender, native memory included.

import { setTimeout as sleep } from 'node:timers/promises';
import { CONTENDERS, type Fn, type Name } from './contenders';
import { median, repeatAtRandom } from './timing';

export interface Weight {
  bytesEach: number;
  fillNs?: number;
  hotHitNs?: number;
  bytesLeftAfterClear?: number;
}

async function settledMemory(): Promise<NodeJS.MemoryUsage> {
  // V8 frees buffers and returns pages in the background.
  for (let pass = 0; pass < 3; pass++) {
    globalThis.gc?.();
    await sleep(50);
  }
  return process.memoryUsage();
}

const add = (a: number, b: number): number => a + b;

/** `step` is the distance between the second integers of neighbouring keys. */
async function weighEntries(name: Name, entries: number, step: number): Promise<Weight> {
  // Grows V8's young generation to its full size first, which is no part of the cache.
  const churn = Array.from({ length: 2000 }, () => ({}));
  for (let i = 0; i < 2e7; i++) churn[i % 2000] = { i };
  const before = await settledMemory();
  const f = CONTENDERS[name](add, { shape: 'two', maxsize: entries }) as Fn & { cache_clear?: () => void };
  const start = performance.now();
  for (let i = 0; i < entries; i++) f(i >> 10, (i & 1023) * step);
  const fillNs = ((performance.now() - start) * 1e6) / entries;
  for (let i = 0; i < entries; i += 7) f(i >> 10, (i & 1023) * step);
  const bytesEach = ((await settledMemory()).rss - before.rss) / entries;

  const round = repeatAtRandom((i) => f(i, i), 100);
  const hotHitNs = median([round(), round(), round()]);
  if (f.cache_clear === undefined) return { bytesEach, fillNs, hotHitNs };
  const full = await settledMemory();
  f.cache_clear();
  const freed = full.rss - (await settledMemory()).rss;
  return { bytesEach, fillNs, hotHitNs, bytesLeftAfterClear: Math.max(0, bytesEach - freed / entries) };
}

async function weighUnusedFunctions(name: Name): Promise<Weight> {
  const wrap = (): unknown => CONTENDERS[name](add, { shape: 'two', maxsize: 128 });
  wrap();
  const before = await settledMemory();
  const functions = Array.from({ length: 20_000 }, wrap);
  const after = await settledMemory();
  return {
    bytesEach: (after.heapUsed + after.external - before.heapUsed - before.external) / functions.length,
  };
}

const [name, entries, step] = process.argv.slice(2) as [Name, string, string];
void (entries === '0' ? weighUnusedFunctions(name) : weighEntries(name, Number(entries), Number(step))).then(
  (weight) => process.send?.(weight, () => process.exit()),
);
