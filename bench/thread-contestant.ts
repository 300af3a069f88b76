// A child process whose workers all use one store. A round gives the time a call, over all of them.

import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MessageChannel, Worker, isMainThread, parentPort, threadId, workerData } from 'node:worker_threads';
import { serveRounds } from './rounds';
import { STORES, type Surroundings, type ThreadCase, sharedFunction } from './thread-cases';
import { repeatAtRandom } from './timing';
import { warmUpOnOtherFunctions } from './warm-up';

function work(test: ThreadCase, surroundings: Surroundings): void {
  warmUpOnOtherFunctions('addon');
  const f = STORES[test.store](test, surroundings);
  const round = repeatAtRandom((i) => f(i >> 10, i & 1023), test.keys, threadId);
  parentPort?.on('message', () => parentPort?.postMessage(round())).postMessage('ready');
}

function startWorker(test: ThreadCase, folder: string): Worker {
  const { port1, port2 } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  const inMainThread = STORES.unshared(test);
  port1.on('message', ([a, b]: number[]) => {
    port1.postMessage(inMainThread(a, b));
    Atomics.store(answered, 0, 1);
    Atomics.notify(answered, 0);
  });
  const surroundings: Surroundings = { folder, port: port2, answered };
  return new Worker(__filename, { workerData: [test, surroundings], transferList: [port2] });
}

async function lead(test: ThreadCase): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'fastcache-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  if (test.prefilled) {
    const f = sharedFunction(test);
    for (let i = 0; i < test.keys; i++) f(i >> 10, i & 1023);
  }
  const workers = Array.from({ length: test.threads }, () => startWorker(test, folder));
  const replies = (): Promise<number[][]> =>
    Promise.all(workers.map((worker) => once(worker, 'message') as Promise<number[]>));
  await replies();
  serveRounds(async () => {
    for (const worker of workers) worker.postMessage('round');
    return 1 / (await replies()).reduce((callsPerNs, [ns]) => callsPerNs + 1 / ns, 0);
  });
}

if (isMainThread) void lead(JSON.parse(process.argv[2]) as ThreadCase);
else work(...(workerData as [ThreadCase, Surroundings]));
