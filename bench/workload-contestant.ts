// A child process that holds one contender on one workload, and times all of it whenever it is asked to.

import { setImmediate as turn } from 'node:timers/promises';
import { CONTENDERS, type Name } from './contenders';
import { serveRounds } from './rounds';
import { warmUpOnOtherFunctions } from './warm-up';
import type { Memoize } from './workload-rows';
import { WORKLOAD_SECTIONS, type WorkloadSection } from './workloads';

const [section, index, name] = process.argv.slice(2) as [WorkloadSection, string, Name];
const workload = WORKLOAD_SECTIONS[section].rows[Number(index)];
/** Several to a sample, so that each sample has its share of the full collections. */
const REPEATS = 3;

async function main(): Promise<void> {
  warmUpOnOtherFunctions(name);
  const round = workload.prepare(CONTENDERS[name] as Memoize);
  const checksum = await round();
  serveRounds(async () => {
    const start = performance.now();
    for (let i = 0; i < REPEATS; i++) {
      if ((await round()) !== checksum) throw new Error(`${name} is unsteady on ${workload.name}`);
      // Finalizers are part of the cost.
      await turn();
    }
    return ((performance.now() - start) * 1e6) / (REPEATS * workload.units);
  }, checksum);
}

void main();
