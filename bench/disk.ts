import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Load } from './disk-contestant';
import type { Turnover } from './disk-turnover';
import { installPackages, provideSqlite } from './install';
import { times } from './random';
import { figure, printTable, progress, ratio } from './report';
import { nextMessage, race, start } from './rounds';
import { median } from './timing';

export const RIVALS = join(__dirname, '..', 'disk-rivals');

const LOADS: Record<Load, string> = {
  memory: 'a hit in the local cache',
  disk: 'a hit on disk',
  miss: 'a miss',
};

const NAMES = ['fastcache', 'fastcache, async', 'memoize-fs', 'keyv', 'bare'];
const STARTS = 31;

async function measureCalls(folder: string): Promise<void> {
  const lines: string[][] = [];
  for (const [load, title] of Object.entries(LOADS)) {
    progress(`disk: ${title}`);
    const figures = await race(
      'disk-contestant.js',
      NAMES.map((name) => [folder, name, load]),
    );
    lines.push([title, ...figures.map(figure), ratio((figures[0] as number) / (figures.at(-1) as number))]);
  }
  printTable('Disk', ['ns a call', ...NAMES, 'time vs bare'], lines);
}

function measureStart(folder: string): void {
  // The first package that a process resolves also pays for starting the resolver.
  const script = `
    require.resolve('lodash');
    const stamps = [process.hrtime.bigint()];
    const { disk_cache } = require('fastcache/disk');
    stamps.push(process.hrtime.bigint());
    disk_cache(process.argv[1]).memoize((id) => ({ id }), { name: 'f' })(1);
    stamps.push(process.hrtime.bigint());
    console.log(JSON.stringify([0, 1].map((at) => Number(stamps[at + 1] - stamps[at]) / 1e6)));`;
  const options = { cwd: `${__dirname}/../..`, encoding: 'utf8' } as const;
  const run = () =>
    JSON.parse(execFileSync(process.execPath, ['-e', script, join(folder, 'start')], options)) as number[];
  // The first start fills the cache.
  const samples = times(1 + STARTS, run).slice(1);
  const lines = ['loading fastcache/disk', 'opening, and a first hit'].map((step, at) => [
    step,
    figure(median(samples.map((sample) => sample[at]))),
  ]);
  printTable("A program's start", ['step', 'ms'], lines);
}

async function measureTurnover(folder: string): Promise<void> {
  progress('disk: turnover');
  const rounds = await nextMessage<Turnover[]>(start('disk-turnover.js', [join(folder, 'turnover')]));
  printTable(
    'Misses in a full cache',
    ['times maxbytes written', ...rounds.map((_, at) => String(at + 1))],
    [
      ['µs a miss', ...rounds.map(({ microseconds }) => figure(microseconds))],
      ['files vs maxbytes', ...rounds.map(({ fullness }) => ratio(fullness))],
    ],
  );
}

export async function measureDisk(): Promise<void> {
  provideSqlite();
  installPackages(RIVALS);
  const folder = mkdtempSync(join(tmpdir(), 'fastcache-bench-'));
  try {
    await measureCalls(folder);
    measureStart(folder);
    await measureTurnover(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
