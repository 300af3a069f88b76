// A child process that spreads one row's keys over some caches, and reports what an entry costs.

import { setTimeout as sleep } from 'node:timers/promises';
import { randomIntegers, times } from './random';
import { type Cached, SCALING_ROWS } from './scaling-rows';

export interface Costs {
  missNs: number;
  hitNs: number;
  bytes: number;
}

const [index, entry, keysEach, cacheCount] = process.argv.slice(2);
const row = SCALING_ROWS[Number(index)];
const keys = Number(keysEach);
const entries = keys * Number(cacheCount);

/** Resident memory, since the addon's shows nowhere else. */
async function residentBytes(): Promise<number> {
  // V8 frees buffers and returns pages in the background.
  for (let pass = 0; pass < 2; pass++) {
    globalThis.gc?.();
    await sleep(20);
  }
  return process.memoryUsage.rss();
}

/** Has each cache take `steps` steps, and gives the nanoseconds for one. */
function time(caches: Cached[], steps: number, step: (f: Cached, i: number) => unknown): number {
  const start = performance.now();
  for (const f of caches) for (let i = 0; i < steps; i++) step(f, i);
  return ((performance.now() - start) * 1e6) / (caches.length * steps);
}

async function measure(): Promise<Costs> {
  row.prepare?.();
  const { memoize } = require(entry) as { memoize: (fn: () => number, options: object) => Cached };
  const calls = times(keys, row.args);
  const draw = randomIntegers(1);
  const order = Int32Array.from(calls, () => draw(keys));
  const wrap = (id: string): Cached => {
    const fn = Object.defineProperty(() => 1, 'length', { value: calls[0].length });
    return memoize(fn, row.options?.(keys, id) ?? {});
  };
  const fill = (f: Cached, i: number): unknown => f(...calls[i]);

  // This cache warms the code up. It is kept, so that its memory is not used again.
  const first = wrap('first');
  time([first, first], Math.min(keys, entries / 10), fill);
  const before = await residentBytes();
  const caches = times(Number(cacheCount), (at) => wrap(`cache ${at}`));
  const fillNs = time(caches, keys, fill);
  const bytes = ((await residentBytes()) - before) / entries;
  const hitNs = time(caches, keys / 2, (f, i) => fill(f, order[i]));
  const missNs = row.miss ? time(caches, keys / 10, row.miss) : fillNs;
  fill(first, 0);
  return { missNs, hitNs, bytes };
}

void measure().then((costs) => process.send?.(costs, () => process.exit()));
