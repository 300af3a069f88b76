import * as addon from 'fastcache';
import * as pure from 'fastcache/pure';
import type { Name } from './contenders';
import { readKeyLog } from './key-log';
import { figure, percent, printTable, progress } from './report';
import { race } from './rounds';
import { hitsOnTwoThreads } from './threads';

const POLICIES = ['lru', 's3-fifo'] as const;

/** Each contender, with its policy. */
const TIMED: [Name, addon.EvictionPolicy][] = [
  ['addon', 'lru'],
  ['addon', 's3-fifo'],
  ['pure', 'lru'],
  ['lru-cache', 'lru'],
  ['mnemonist', 'lru'],
];

function countHits(keys: string[], options: addon.Options): number {
  const [native, js] = [addon, pure].map(({ clru_cache }) => {
    const f = clru_cache((key: string) => key.length, options);
    for (const key of keys) f(key);
    return f.cache_info().hits;
  });
  if (native !== js) throw new Error(`The engines disagree at maxsize ${options.maxsize}`);
  return native;
}

/** Replays a user's key log, and prints the hit rates and the speed at each size. */
export async function measureTrace(path: string, sizes: number[]): Promise<void> {
  const keys = readKeyLog(path);
  const rates: string[][] = [];
  const times: string[][] = [];
  for (const maxsize of sizes) {
    progress(`maxsize ${maxsize}`);
    const hits = POLICIES.map((policy) => countHits(keys, { maxsize, policy }));
    hits.push(await hitsOnTwoThreads(keys, maxsize));
    rates.push([
      String(maxsize),
      hits[0].toLocaleString('en'),
      ...hits.map((count) => percent(count / keys.length)),
    ]);
    const entrants = TIMED.map((entrant) => [path, String(maxsize), ...entrant]);
    times.push([String(maxsize), ...(await race('replay.js', entrants)).map(figure)]);
  }
  const title = `${keys.length.toLocaleString('en')} requests, ${new Set(keys).size.toLocaleString('en')} keys`;
  printTable(title, ['maxsize', 'hits with LRU', 'LRU', 'S3-FIFO', 'LRU on two threads'], rates);
  const names = TIMED.map(([name, policy]) => (policy === 'lru' ? name : `${name}, S3-FIFO`));
  printTable('Nanoseconds a request', ['maxsize', ...names], times);
}
