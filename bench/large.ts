// A million records by a string key, on one thread: off the heap with `shared`, and on it with lru-cache.

import type { CacheName, LargeFigures, RecordName } from './large-contestant';
import { figure, printTable, progress, ratio } from './report';
import { nextMessage, start } from './rounds';

const RECORDS: [RecordName, string][] = [
  ['flat', 'flat records of five fields'],
  ['nested', 'orders with a customer and lines'],
];

const ROWS: [keyof LargeFigures, string][] = [
  ['residentMiB', 'resident memory, MiB'],
  ['collectionMs', 'a full collection, ms'],
  ['fillNs', 'a fill, ns an entry'],
  ['hotHitNs', 'a hot hit, ns'],
  ['randomHitNs', 'a random hit, ns'],
];

const ROUNDS = 5;

const measure = (cache: CacheName, record: RecordName): Promise<LargeFigures> =>
  nextMessage(start('large-contestant.js', [cache, record]));

/** Each cache's best figures. The processes take turns, since a slow spell of the machine can outlast one. */
async function measureBoth(record: RecordName): Promise<LargeFigures[]> {
  const runs: LargeFigures[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    runs[0].push(await measure('shared', record));
    runs[1].push(await measure('lru-cache', record));
  }
  return runs.map((own) => {
    const best = { ...own[0] };
    for (const [row] of ROWS) best[row] = Math.min(...own.map((figures) => figures[row]));
    return best;
  });
}

export async function measureLarge(): Promise<void> {
  for (const [record, description] of RECORDS) {
    progress(`large: ${description}`);
    const [ours, theirs] = await measureBoth(record);
    printTable(
      `A million ${description}`,
      ['times are CPU time', 'shared', 'lru-cache', 'lead'],
      ROWS.map(([row, label]) => [
        label,
        figure(ours[row]),
        figure(theirs[row]),
        ratio(theirs[row] / ours[row]),
      ]),
    );
  }
}
