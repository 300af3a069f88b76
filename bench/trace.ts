import * as addon from 'fastcache';
import * as pure from 'fastcache/pure';
import type { Name } from './contenders';
import { readKeyLog } from './key-log';
import { figure, percent, printTable, progress } from './report';
import { race } from './rounds';
import { hitsOnTwoThreads } from './threads';

const TIMED: Name[] = ['addon', 'pure', 'lru-cache', 'mnemonist'];

function countHits(memoizer: addon.Memoizer, keys: string[], maxsize: number): number {
  const f = memoizer((key: string) => key.length, { maxsize });
  for (const key of keys) f(key);
  return f.cache_info().hits;
}

/** Replays a user's key log, and prints the hit rate and the speed at each size. */
export async function measureTrace(path: string, sizes: number[]): Promise<void> {
  const keys = readKeyLog(path);
  const lines: string[][] = [];
  for (const size of sizes) {
    progress(`maxsize ${size}`);
    const hits = countHits(addon.clru_cache, keys, size);
    if (hits !== countHits(pure.clru_cache, keys, size))
      throw new Error(`The engines disagree at maxsize ${size}`);
    const sharedHits = await hitsOnTwoThreads(keys, size);
    const times = await race(
      'replay.js',
      TIMED.map((name) => [path, String(size), name]),
    );
    const rates = [hits, sharedHits].map((count) => percent(count / keys.length));
    lines.push([String(size), hits.toLocaleString('en'), ...rates, ...times.map(figure)]);
  }
  const title = `${keys.length.toLocaleString('en')} requests, ${new Set(keys).size.toLocaleString('en')} keys`;
  const header = ['maxsize', 'hits', 'hit rate', 'on two threads', ...TIMED.map((name) => `${name}, ns`)];
  printTable(title, header, lines);
}
