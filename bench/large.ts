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

const measure = (cache: CacheName, record: RecordName): Promise<LargeFigures> =>
  nextMessage(start('large-contestant.js', [cache, record]));

export async function measureLarge(): Promise<void> {
  for (const [record, description] of RECORDS) {
    progress(`large: ${description}`);
    const ours = await measure('shared', record);
    const theirs = await measure('lru-cache', record);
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
