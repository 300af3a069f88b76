import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { clru_cache } from 'fastcache';
import { figure, printTable, progress, ratio } from './report';
import { race } from './rounds';
import type { ThreadCase } from './thread-cases';
import type { Replay } from './thread-replay';

const HITS: ThreadCase = { store: 'shared', result: 'number', threads: 1, keys: 100, maxsize: 128 };

const LOADS: [string, Partial<ThreadCase>][] = [
  ['hits on the same 100 keys', {}],
  ['hits outside the local cache', { keys: 500_000, maxsize: 500_000, prefilled: true }],
  ['90% misses', { keys: 10_000, maxsize: 1000 }],
];

async function time(cases: Partial<ThreadCase>[]): Promise<number[]> {
  const entrants = cases.map((test) => [JSON.stringify({ ...HITS, ...test })]);
  return (await race('thread-contestant.js', entrants)) as number[];
}

export async function measureThreads(): Promise<void> {
  const stores = ['shared', 'unshared', 'lmdb', 'postMessage'] as const;
  const hits: string[][] = [];
  for (const result of ['number', 'object'] as const) {
    progress(`threads: hit, ${result}`);
    const times = await time(stores.map((store) => ({ store, result })));
    const [shared, unshared, lmdb] = times;
    hits.push([
      `two integers → ${result}`,
      ...times.map(figure),
      ratio(lmdb / shared),
      ratio(shared / unshared),
    ]);
  }
  printTable('A shared hit', ['ns a call', ...stores, 'speed vs lmdb', 'time vs unshared'], hits);

  const loads: string[][] = [];
  for (const [name, load] of LOADS) {
    progress(`threads: ${name}`);
    const [one, two] = await time([1, 2].map((threads) => ({ ...load, threads })));
    loads.push([name, figure(one), figure(two), ratio(one / two)]);
  }
  printTable(
    'One shared cache on two threads',
    ['ns a call, overall', 'one thread', 'two', 'throughput'],
    loads,
  );
}

/** The hits of two threads that split a key log between them as they go. */
export async function hitsOnTwoThreads(keys: string[], maxsize: number): Promise<number> {
  const options = { shared: randomUUID(), maxsize };
  const workerData: Replay = { keys, options, counters: new Int32Array(new SharedArrayBuffer(8)) };
  await Promise.all(
    [1, 2].map(() => once(new Worker(join(__dirname, 'thread-replay.js'), { workerData }), 'exit')),
  );
  const f = clru_cache((key: string) => key.length, options);
  const { hits } = f.cache_info();
  f.cache_clear();
  return hits;
}
