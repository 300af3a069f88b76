import type { Name } from './contenders';
import { figure, printTable, progress } from './report';
import { nextMessage, start } from './rounds';
import type { Weight } from './weigh';

const CASES: [Name, number][] = [
  ['addon', 1e6],
  ['addon', 3e6],
  ['addon', 1e7],
  ['pure', 1e6],
  ['lru-cache', 1e6],
  ['mnemonist', 1e6],
];

const weigh = (name: Name, entries: number): Promise<Weight> =>
  nextMessage(start('weigh.js', [name, String(entries)]));

export async function measureMemory(): Promise<void> {
  const lines: string[][] = [];
  for (const [name, entries] of CASES) {
    const label = `${name}, ${entries.toLocaleString('en')}`;
    progress(`memory: ${label}`);
    const { bytesEach, fillNs, hotHitNs, bytesLeftAfterClear } = await weigh(name, entries);
    lines.push([label, ...[bytesEach, bytesLeftAfterClear, fillNs, hotHitNs].map(figure)]);
  }
  const header = [
    'two-integer entries',
    'bytes each',
    'after a clear',
    'ns to add one',
    'ns to hit 100 of them',
  ];
  printTable('Memory', header, lines);

  const unused: string[][] = [];
  for (const name of ['addon', 'pure'] as const)
    unused.push([name, figure((await weigh(name, 0)).bytesEach)]);
  printTable('A function that is never called', ['engine', 'bytes'], unused);
}
