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
  memory: "a hit in this process's memory",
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
    const start = process.hrtime.bigint();
    require('fastcache/disk').disk_cache(process.argv[1]).memoize((id) => ({ id }), { name: 'f' })(1);
    const ns = process.hrtime.bigint() - start;
    console.log(Number(ns) / 1e6);`;
  const run = (): number =>
    Number(execFileSync(process.execPath, ['-e', script, join(folder, 'start')], { cwd: `${__dirname}/../..` }));
  const [first, ...later] = times(1 + STARTS, run);
  printTable(
    "A program's start",
    ['loading, opening and', 'ms'],
    [
      ['a first hit', figure(median(later))],
      ['a first miss, in a new folder', figure(first)],
    ],
  );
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
