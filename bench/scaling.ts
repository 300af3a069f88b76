import { fork } from 'node:child_process';
import { join } from 'node:path';
import { figure, printTable, progress, ratio } from './report';
import { nextMessage } from './rounds';
import type { Costs } from './scaling-contestant';
import { SCALING_ROWS } from './scaling-rows';

const KEYS = 20_000;
const FACTOR = 10;
const ENGINES = { addon: 'fastcache', pure: 'fastcache/pure' };
const COLUMNS = { missNs: 'miss, ns', hitNs: 'hit, ns', bytes: 'bytes' };

/** A young generation of a fixed, small size keeps its growth out of the memory that is measured. */
const execArgv = ['--expose-gc', '--min-semi-space-size=1', '--max-semi-space-size=1'];

const measure = (...args: (string | number)[]): Promise<Costs> =>
  nextMessage(fork(join(__dirname, 'scaling-contestant.js'), args.map(String), { execArgv }));

/**
 * Compares ten caches of N keys with one cache of ten times as many, for the rows whose names contain `filter`.
 * Both do the same number of calls, so a ratio far above 1 shows a cost that grows with the size of a cache.
 */
export async function measureScaling(filter: string): Promise<void> {
  const header = Object.values(COLUMNS).flatMap((title) => [`${title} at N`, `at ${FACTOR} N`, 'ratio']);
  for (const [engine, entry] of Object.entries(ENGINES)) {
    const lines: string[][] = [];
    for (const [index, { name, isHeavy, needsAddon }] of SCALING_ROWS.entries()) {
      if (!name.includes(filter) || (needsAddon && engine === 'pure')) continue;
      progress(`scaling, ${engine} ${index + 1}/${SCALING_ROWS.length}: ${name}`);
      const keys = isHeavy ? KEYS / 4 : KEYS;
      const few = await measure(index, entry, keys, FACTOR);
      const many = await measure(index, entry, FACTOR * keys, 1);
      const figures = (Object.keys(COLUMNS) as (keyof Costs)[]).flatMap((cost) => [
        figure(few[cost]),
        figure(many[cost]),
        ratio(many[cost] / few[cost]),
      ]);
      lines.push([name, figure(keys), ...figures]);
    }
    if (lines.length > 0)
      printTable(`Ten times the keys, ${engine}`, ['keys or options', 'N', ...header], lines);
  }
}
