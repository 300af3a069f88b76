// A child process that fills one cache with a million records, and reports what that costs.

import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { memoize } from 'fastcache';
import { LRUCache } from 'lru-cache';
import { randomIntegers, times } from './random';
import { median } from './timing';

export interface LargeFigures {
  residentMiB: number;
  collectionMs: number;
  fillNs: number;
  hotHitNs: number;
  randomHitNs: number;
}

type Load = (key: string) => { id: number };

const ENTRIES = 1e6;
const HOT_KEYS = 1000;
const CALLS_IN_BATCH = 20_000;

const RECORDS = {
  flat: (id: number) => ({
    id,
    sku: `SKU-${id}`,
    title: `Spare part no. ${id}`,
    price: id / 100,
    inStock: id % 3 > 0,
  }),
  nested: (id: number) => ({
    id,
    customer: { name: `Buyer ${id}`, city: id % 4 === 0 ? 'Łódź' : 'Zürich' },
    lines: times(1 + (id % 2), (line) => ({ item: id + line, quantity: 1 + (id % 5) })),
  }),
};

const CACHES = {
  shared: (load: Load): Load => memoize(load, { shared: 'large', maxsize: ENTRIES, maxbytes: 2 ** 30 }),
  'lru-cache': (load: Load): Load => {
    const cache = new LRUCache<string, { id: number }>({ max: ENTRIES });
    return (key) => {
      let record = cache.get(key);
      if (record === undefined) cache.set(key, (record = load(key)));
      return record;
    };
  },
};

export type RecordName = keyof typeof RECORDS;
export type CacheName = keyof typeof CACHES;

const keyOf = (id: number): string => `item/${id}`;

/** In nanoseconds of all threads, since the collector does much of its work beside the main one. */
function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return 1000 * (user + system);
}

/** Only the calls are timed. The records arrive as JSON text, as from a database or another service. */
async function measure(cacheName: CacheName, recordName: RecordName): Promise<LargeFigures> {
  let texts: string[] = [];
  const idOf = (key: string): number => Number(key.slice('item/'.length));
  const f = CACHES[cacheName]((key) => JSON.parse(texts[idOf(key) % CALLS_IN_BATCH]) as { id: number });

  function timeCalls(ids: number[]): number {
    const keys = ids.map(keyOf);
    const start = cpuTime();
    for (let at = 0; at < ids.length; at++) {
      if (f(keys[at]).id !== ids[at]) throw new Error(`${cacheName} gave a wrong record for ${keys[at]}`);
    }
    return cpuTime() - start;
  }

  let fillNs = 0;
  for (let first = 0; first < ENTRIES; first += CALLS_IN_BATCH) {
    const ids = times(CALLS_IN_BATCH, (at) => first + at);
    texts = ids.map((id) => JSON.stringify(RECORDS[recordName](id)));
    fillNs += timeCalls(ids) / ENTRIES;
    await nextTurn();
  }
  texts = [];

  // The second collection finds no garbage, so it shows what the entries alone cost.
  globalThis.gc?.();
  await sleep(200);
  const start = cpuTime();
  globalThis.gc?.();
  const collectionMs = (cpuTime() - start) / 1e6;
  await sleep(200);
  const residentMiB = process.memoryUsage.rss() / 2 ** 20;

  const draw = randomIntegers(1);
  const timeHits = (keys: number): number =>
    median(times(11, () => timeCalls(times(CALLS_IN_BATCH, () => draw(keys))))) / CALLS_IN_BATCH;
  return { residentMiB, collectionMs, fillNs, hotHitNs: timeHits(HOT_KEYS), randomHitNs: timeHits(ENTRIES) };
}

void measure(...(process.argv.slice(2) as [CacheName, RecordName])).then((figures) =>
  process.send?.(figures, () => process.exit()),
);
