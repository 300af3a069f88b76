import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { measureCalls } from './calls';
import { drawChart } from './chart';
import { measureDisk } from './disk';
import { measureFootprint } from './footprint';
import { measureInvalidation } from './invalidation';
import { UsageError } from './key-log';
import { measureLarge } from './large';
import { measureMemory } from './memory';
import { measurePrograms } from './programs';
import { measureRedis } from './redis';
import { SECTIONS } from './rows';
import { measureScaling } from './scaling';
import { measureThreads } from './threads';
import { measureTrace } from './trace';
import { measureWorkloads } from './workloads';

const WITH_ROWS = ['programs', 'workloads', 'options', ...Object.keys(SECTIONS), 'scaling'];
const ALL = [...WITH_ROWS, 'invalidation', 'footprint', 'memory', 'large', 'threads', 'disk', 'redis'];

const USAGE = `Usage: npm run bench -- [section...] [--row TEXT] [--chart FILE.svg]
       npm run bench -- --trace FILE [--sizes 300,1200,3000]
Sections: ${ALL.join(', ')}`;

function parse() {
  try {
    const text = { type: 'string' } as const;
    const options = { row: text, chart: text, trace: text, sizes: text, help: { type: 'boolean' } } as const;
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    throw new UsageError(`${(error as Error).message}\n${USAGE}`);
  }
}

function parseSizes(list = '100,300,1200,3000,10000'): number[] {
  const sizes = list.split(',').map(Number);
  if (sizes.every((size) => Number.isSafeInteger(size) && size > 0)) return sizes;
  throw new UsageError(`--sizes takes whole numbers above 0, separated by commas, not '${list}'.`);
}

/** npm runs scripts in the package's folder, which may not be the user's. */
const userPath = (path: string): string => resolve(process.env.INIT_CWD ?? '.', path);

async function main(): Promise<void> {
  const { values, positionals } = parse();
  if (values.help) return console.log(USAGE);
  if (values.trace !== undefined) return measureTrace(userPath(values.trace), parseSizes(values.sizes));
  const unknown = positionals.find((name) => !ALL.includes(name));
  if (unknown !== undefined) throw new UsageError(`There is no section '${unknown}'.\n${USAGE}`);

  console.log(
    `Node ${process.versions.node} on ${process.platform}-${process.arch}, ${cpus().length} × ${cpus()[0]?.model}`,
  );
  const everything = values.row === undefined ? ALL : WITH_ROWS;
  for (const section of positionals.length > 0 ? positionals : everything) {
    if (section === 'memory') await measureMemory();
    else if (section === 'large') await measureLarge();
    else if (section === 'threads') await measureThreads();
    else if (section === 'disk') await measureDisk();
    else if (section === 'redis') await measureRedis();
    else if (section === 'footprint') measureFootprint();
    else if (section === 'invalidation') measureInvalidation();
    else if (section === 'scaling') await measureScaling(values.row ?? '');
    else if (section === 'workloads' || section === 'options')
      await measureWorkloads(section, values.row ?? '');
    else if (section !== 'programs') await measureCalls(section, values.row ?? '');
    else {
      const leads = await measurePrograms(values.row ?? '');
      if (values.chart) writeFileSync(userPath(values.chart), drawChart(leads));
    }
  }
}

main().catch((error: unknown) => {
  console.error(error instanceof UsageError ? error.message : error);
  process.exitCode = 1;
});
