// A program of four processes that each need the same 20 slow pages, started twice.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { disk_cache } from 'fastcache/disk';
import { provideSqlite } from './install';
import { times } from './random';
import { figure, printTable } from './report';
import { nextMessage, start } from './rounds';

const [PROCESSES, PAGES, MILLISECONDS] = [4, 20, 200];

interface Counts {
  readonly misses: number;
  readonly remote_hits: number;
  readonly milliseconds: number;
}

function renderSlowly(page: number): string {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, MILLISECONDS);
  return `<h1>Page ${page}</h1>`;
}

function work(folder: string, index: number): void {
  const began = performance.now();
  const render = disk_cache(folder).memoize(renderSlowly, { name: 'render:v1' });
  for (let i = 0; i < PAGES; i++) render((i + (index * PAGES) / PROCESSES) % PAGES);
  const counts: Counts = { ...render.cache_stats(), milliseconds: performance.now() - began };
  process.send?.(counts, () => process.disconnect());
}

async function show(): Promise<void> {
  provideSqlite();
  const folder = mkdtempSync(join(tmpdir(), 'fastcache-demo-'));
  try {
    console.log(
      `${PROCESSES} processes each need the same ${PAGES} pages. One takes ${MILLISECONDS} ms to render.`,
    );
    for (const title of ['The first start', 'The second start']) {
      const all = await Promise.all(
        times(PROCESSES, (index) => nextMessage<Counts>(start('demo-disk.js', [folder, String(index)]))),
      );
      printTable(
        title,
        ['process', 'rendered', 'read from disk', 'ms'],
        all.map((one, at) => [`${at + 1}`, `${one.misses}`, `${one.remote_hits}`, figure(one.milliseconds)]),
      );
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const [folder, index] = process.argv.slice(2);
if (folder) work(folder, Number(index));
else void show();
