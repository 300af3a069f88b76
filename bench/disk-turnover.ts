// A child process that writes ten times `maxbytes` to a cache on disk.

import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { disk_cache } from 'fastcache/disk';
import { times } from './random';

export interface Turnover {
  readonly microseconds: number;
  /** The size of the files, as a share of `maxbytes`. */
  readonly fullness: number;
}

const [MAXBYTES, RESULT_BYTES] = [16e6, 1000];
const CALLS = MAXBYTES / RESULT_BYTES;

const folder = process.argv[2];
const load = disk_cache(folder, { maxbytes: MAXBYTES }).memoize(
  (id: number) => `${id}`.padEnd(RESULT_BYTES),
  {
    name: 'load',
  },
);

function writeMaxbytes(round: number): Turnover {
  const start = performance.now();
  for (let at = 0; at < CALLS; at++) load(round * CALLS + at);
  const microseconds = ((performance.now() - start) * 1000) / CALLS;
  const bytes = readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
  return { microseconds, fullness: bytes / MAXBYTES };
}

process.send?.(times(10, writeMaxbytes), () => process.disconnect());
