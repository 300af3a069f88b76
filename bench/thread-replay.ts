// A worker that takes requests from a key log in turn with its twin, on one shared cache.

import { workerData } from 'node:worker_threads';
import { clru_cache } from 'fastcache';

export interface Replay {
  keys: string[];
  options: { shared: string; maxsize: number };
  /** How many workers have started, and the next request. */
  counters: Int32Array;
}

const { keys, options, counters } = workerData as Replay;
const f = clru_cache((key: string) => key.length, options);

Atomics.add(counters, 0, 1);
while (Atomics.load(counters, 0) < 2) Atomics.wait(counters, 0, 1, 1);
for (let at; (at = Atomics.add(counters, 1, 1)) < keys.length;) f(keys[at]);
