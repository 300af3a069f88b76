import { clru_cache, engine } from 'fastcache';
import { figure, printTable } from './report';
import { nextMessage, start } from './rounds';
import type { PoolReport } from './demo-pool';

function showFibonacci(): void {
  const fib = clru_cache({ maxsize: 325 })((n: bigint): bigint => (n < 2n ? n : fib(n - 1n) + fib(n - 2n)));
  console.log(`fib(300n) = ${fib(300n)}`);
  console.log(fib.cache_info());
}

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    previous = row;
  }
  return previous[b.length];
}

function showHotFunction(): void {
  const words = 'memoize memorise cache cachet eviction conviction recency decency thread threat'.split(' ');
  const calls = 500_000;
  const time = (distance: typeof editDistance): string[] => {
    const started = performance.now();
    let total = 0;
    for (let i = 0; i < calls; i++) total += distance(words[i % 10], words[(i % 97) % 10]);
    return [figure(((performance.now() - started) * 1e6) / calls), String(total)];
  };
  printTable(
    'A hot function: the edit distance of two words',
    ['', 'ns a call', 'sum of results'],
    [
      ['plain', ...time(editDistance)],
      ['cached', ...time(clru_cache(editDistance))],
    ],
  );
}

async function showPool(): Promise<void> {
  const lines: string[][] = [];
  for (const mode of ['private', 'shared']) {
    const { runs, milliseconds, megabytes } = await nextMessage<PoolReport>(start('demo-pool.js', [mode]));
    lines.push([mode, String(runs), figure(milliseconds), figure(megabytes)]);
  }
  printTable(
    'Four workers that each need the same 200 reports',
    ['caches', 'runs', 'ms', 'MiB in use'],
    lines,
  );
}

console.log(`engine: ${engine}\n`);
showFibonacci();
showHotFunction();
if (engine === 'native') void showPool();
