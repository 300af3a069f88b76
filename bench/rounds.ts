// Interleaved rounds between child processes, so that a slow spell of the machine falls on all alike.

import { type ChildProcess, fork, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { median } from './timing';

const ROUNDS = 11;
/** V8 does not optimize the same code alike in every process, so one process is not a fair sample. */
const HEATS = 3;

export function start(script: string, args: string[]): ChildProcess {
  return fork(join(__dirname, script), args, { execArgv: ['--expose-gc'] });
}

export function nextMessage<T>(child: ChildProcess): Promise<T> {
  return new Promise((resolve, reject) => {
    const died = (): void => reject(new Error(`This process failed: ${child.spawnargs.slice(2).join(' ')}`));
    child.once('exit', died).once('message', (message) => {
      child.off('exit', died);
      resolve(message as T);
    });
  });
}

/**
 * Puts a child's main thread on the first CPU, where `taskset` exists, since CPUs of a virtual machine can
 * differ in speed for seconds on end. Its workers and V8's helper threads stay free.
 */
function pin(child: ChildProcess): void {
  spawnSync('taskset', ['--cpu-list', '--pid', '0', String(child.pid)]);
}

/** Runs the script with each list of arguments. Gives each one's median time, if it took part. */
export async function race(script: string, entrants: string[][]): Promise<(number | undefined)[]> {
  const heats: (number | undefined)[][] = [];
  while (heats.length < HEATS) heats.push(await runHeat(script, entrants));
  return heats[0].map((time, index) => time && median(heats.map((times) => times[index] as number)));
}

async function runHeat(script: string, entrants: string[][]): Promise<(number | undefined)[]> {
  const children: ChildProcess[] = [];
  try {
    const samples: (number[] | undefined)[] = [];
    const checksums = new Set<number>();
    for (const args of entrants) {
      const child = start(script, args);
      children.push(child);
      const checksum = await nextMessage<number | false>(child);
      if (checksum !== false) checksums.add(checksum);
      samples.push(checksum === false ? undefined : []);
      pin(child);
    }
    if (checksums.size > 1) throw new Error(`The results differ among ${entrants.join('; ')}`);
    for (let round = 0; round < ROUNDS; round++) {
      for (const [index, child] of children.entries()) {
        if (!samples[index]) continue;
        child.send('round');
        samples[index].push(await nextMessage<number>(child));
      }
    }
    return samples.map((values) => values && median(values));
  } finally {
    for (const child of children) if (child.connected) child.disconnect();
  }
}

/** The child's side of `race`. All that take part must give the same checksum. */
export function serveRounds(round: (() => number | Promise<number>) | undefined, checksum = 0): void {
  process.on('disconnect', () => process.exit());
  process.on('message', () => void Promise.resolve(round?.()).then((time) => process.send?.(time)));
  process.send?.(round !== undefined && checksum);
}
