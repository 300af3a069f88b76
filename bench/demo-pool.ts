// A pool of workers on a costly function, in a process of its own so that its memory can be measured.

import { pbkdf2Sync } from 'node:crypto';
import { once } from 'node:events';
import { Worker, isMainThread, parentPort, threadId, workerData } from 'node:worker_threads';
import { clru_cache } from 'fastcache';

export interface PoolReport {
  runs: number;
  milliseconds: number;
  megabytes: number;
}

const WORKERS = 4;
const REPORTS = 200;

function work(shared: string | undefined): void {
  let runs = 0;
  const report = clru_cache({ maxsize: REPORTS, shared })((id: number): Buffer => {
    runs++;
    return Buffer.alloc(512 * 1024, pbkdf2Sync(`report ${id}`, 'salt', 20_000, 32, 'sha256'));
  });
  for (let i = 0; i < REPORTS; i++) report((i + threadId * 50) % REPORTS);
  globalThis.gc?.();
  // Stays alive, with its cache, until the memory has been measured.
  parentPort?.on('message', report.cache_clear).postMessage(runs);
}

async function lead(shared: string | undefined): Promise<void> {
  const started = performance.now();
  const workers = Array.from({ length: WORKERS }, () => new Worker(__filename, { workerData: shared }));
  const counts = await Promise.all(workers.map((worker) => once(worker, 'message') as Promise<number[]>));
  const report: PoolReport = {
    runs: counts.reduce((total, [runs]) => total + runs, 0),
    milliseconds: performance.now() - started,
    megabytes: process.memoryUsage.rss() / 2 ** 20,
  };
  process.send?.(report, () => process.exit());
}

if (isMainThread) void lead(process.argv[2] === 'shared' ? 'reports' : undefined);
else work(workerData as string | undefined);
