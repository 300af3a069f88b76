import type { Name } from './contenders';
import { figure, printTable, progress } from './report';
import { nextMessage, start } from './rounds';
import type { Weight } from './weigh';

const SCATTERED = 37;

const CASES: [name: Name, entries: number, step: number][] = [
  ['addon', 1e6, 1],
  ['addon', 1e6, SCATTERED],
  ['addon', 1e7, 1],
  ['addon', 1e7, SCATTERED],
  ['pure', 1e6, 1],
  ['lru-cache', 1e6, 1],
  ['mnemonist', 1e6, 1],
];

const weigh = (name: Name, entries: number, step = 1): Promise<Weight> =>
  nextMessage(start('weigh.js', [name, String(entries), String(step)]));

export async function measureMemory(): Promise<void> {
  const lines: string[][] = [];
  for (const [name, entries, step] of CASES) {
    const label = `${name}, ${entries.toLocaleString('en')}${step === 1 ? '' : ', scattered'}`;
    progress(`memory: ${label}`);
    const { bytesEach, fillNs, hotHitNs, bytesLeftAfterClear } = await weigh(name, entries, step);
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
