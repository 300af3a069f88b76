import type { Address } from '../remote/addresses';
import type { Encoded, Written } from './record';
import { EMPTY_PAGES, LABELS, PAGE_BYTES } from './schema';
import type { Sqlite } from './sqlite';
import { Tags } from './tags';
import { Totals } from './totals';
import type { ValueFiles } from './value-files';
import { wallClock } from './wall-clock';

/** The total of the bytes in value files. */
const FILE_BYTES = 'files';
/** About what a row takes beside its result and labels, with its part of the indexes. */
const ROW_BYTES = 200;
/** A use rewrites its entry's row. So a longer record is kept in an _annex_, a row of another table that never moves. */
const LONGEST_MOVED = 1024;
/** The size is measured each time that this much has been written, or a 64th of `maxbytes` if that is less. */
const TRIM_STEP = 2 ** 14;
/** An entry stays this many milliseconds after it has died, for the calls that have waited for its run. */
const HANDOVER_TIME = 5000;
/** More than a step can hold, so that the dead leave faster than entries come. */
const MOST_CULLED = 128;

export interface Row extends Written {
  readonly place: number;
}

/** What must be known of a row to remove it. */
interface Leaving {
  readonly place: number;
  readonly key: string;
  readonly labels: string;
  readonly dies: number | null;
  readonly file: string | null;
  readonly bytes: number;
  readonly annex: number | null;
}

const LEAVING = `SELECT place, key, ${LABELS}, dies, file, bytes, annex FROM entries`;

const FIND = `
  SELECT place, ifnull(entries.record, annexes.record) AS record, ifnull(entries.data, annexes.data) AS data
  FROM entries LEFT JOIN annexes ON id = annex WHERE key = +? AND labels = +?`;

/**
 * The table of entries, in the order of their last use. An entry's _place_ is that of the one before it plus its own
 * size, so a difference of places is a number of bytes. A method that writes needs a transaction.
 */
export class Entries {
  private readonly totals: Totals;
  private readonly tags: Tags;

  constructor(
    private readonly sqlite: Sqlite,
    private readonly files: ValueFiles,
    private readonly maxbytes: number,
  ) {
    this.totals = new Totals(sqlite);
    this.tags = new Tags(sqlite, this.totals);
  }

  /** An entry with other labels does not count, since an invalidation would miss it. */
  find({ digest, labels }: Address): Row | undefined {
    return this.sqlite.get<Row>(FIND, digest, labels.join(' '));
  }

  lastPlace(): number {
    return this.sqlite.number('SELECT max(place) FROM entries');
  }

  /** Adds an entry for a key that has none, and gives its place. It `dies` when not even an old value is wanted. */
  add(address: Address, encoded: Encoded, file: string | null, dies: number): number {
    const labels = address.labels.join(' ');
    const bytes = file === null ? encoded.bytes : Math.ceil(encoded.bytes / PAGE_BYTES) * PAGE_BYTES;
    const size = bytes + labels.length + ROW_BYTES;
    const { lastInsertRowid: place } = this.sqlite.run(
      'INSERT INTO entries VALUES ((SELECT ifnull(max(place), 0) FROM entries) + ?, ?, ?, ?, ?, ?, ?, ?, ?)',
      size,
      address.digest,
      labels,
      dies <= Number.MAX_SAFE_INTEGER ? Math.ceil(dies) : null,
      file,
      size,
      ...this.inRowOrAnnex(encoded),
    );
    this.tags.add(address.digest, labels);
    if (file !== null) this.totals.add(FILE_BYTES, size);
    if (place % Math.min(TRIM_STEP, this.maxbytes / 64) < size) this.trim();
    return place;
  }

  /** Makes an entry the last to be evicted. */
  moveToEnd(digest: string): void {
    this.sqlite.run(
      'UPDATE entries SET place = (SELECT max(place) FROM entries) + bytes WHERE key = ?',
      digest,
    );
  }

  /** True if there was one. */
  remove(digest: string): boolean {
    const row = this.sqlite.get<Leaving>(`${LEAVING} WHERE key = ?`, digest);
    if (row) this.removeRow(row);
    return row !== undefined;
  }

  /** As `remove`, for a change, which no entry may outlast. A search that damage has led astray ends next to that. */
  removeSurely(digest: string): void {
    if (this.remove(digest)) return;
    for (const side of ['key < ? ORDER BY key DESC', 'key > ? ORDER BY key']) {
      const next = this.sqlite.get<Leaving>(`SELECT place, key FROM entries WHERE ${side} LIMIT 1`, digest);
      if (
        next &&
        !this.sqlite.get('SELECT 1 FROM entries WHERE place = ? AND +key = ?', next.place, next.key)
      )
        throw new Error('its index is damaged.');
    }
  }

  /** Removes a function's entries. It reads the whole table, which spares each miss an index. */
  removeFunction(label: string): void {
    const sql = `${LEAVING} WHERE place > ? AND instr(labels, ?) = 1 ORDER BY place LIMIT 1000`;
    for (let rows, after = 0; (rows = this.sqlite.all<Leaving>(sql, after, label)).length > 0;) {
      for (const row of rows) this.removeRow(row);
      after = rows[rows.length - 1].place;
    }
  }

  /** Removes the entries with a tag that also have `label`. Gives how many of them were not yet dead. */
  removeTagged(tagLabel: string, label: string): number {
    const now = wallClock();
    let count = 0;
    for (const { key, labels } of this.tags.entriesWith(tagLabel)) {
      if (!labels.includes(label)) continue;
      const row = this.sqlite.get<Leaving>(`${LEAVING} WHERE key = ?`, key) as Leaving;
      this.removeRow(row);
      if (row.dies === null || row.dies > now) count++;
    }
    return count;
  }

  /** Removes some dead entries, and then the least recently used until the rest fit. The newest always stays. */
  trim(): void {
    const { sqlite } = this;
    const dead = sqlite.all<Leaving>(
      `${LEAVING} WHERE dies < ? LIMIT ${MOST_CULLED}`,
      wallClock() - HANDOVER_TIME,
    );
    for (const row of dead) this.removeRow(row);
    for (let excess; (excess = this.usedBytes() - this.maxbytes) > 0;) {
      while (excess > 0) {
        const oldest = sqlite.get<Leaving>(
          `${LEAVING} WHERE place < (SELECT max(place) FROM entries) ORDER BY place`,
        );
        if (oldest === undefined) return;
        this.removeRow(oldest);
        excess -= oldest.bytes;
      }
    }
  }

  /** The names of the entries' files. Their total is set anew, in case it was damaged. */
  recountFiles(): string[] {
    const rows = this.sqlite.all<Leaving>('SELECT file, bytes FROM entries WHERE file IS NOT NULL');
    const total = rows.reduce((sum, { bytes }) => sum + bytes, 0);
    this.totals.set(FILE_BYTES, total);
    return rows.map(({ file }) => file as string);
  }

  /** Gives the last three columns of an entry. */
  private inRowOrAnnex({ record, data }: Written): [string | null, Uint8Array | null, number | null] {
    if (record.length + (data?.length ?? 0) <= LONGEST_MOVED) return [record, data, null];
    return [
      null,
      null,
      this.sqlite.run('INSERT INTO annexes VALUES (NULL, ?, ?)', record, data).lastInsertRowid,
    ];
  }

  private usedBytes(): number {
    const pages = this.sqlite.number('PRAGMA page_count') - this.sqlite.number('PRAGMA freelist_count');
    return (pages - EMPTY_PAGES) * PAGE_BYTES + this.totals.of(FILE_BYTES);
  }

  private removeRow({ place, key, labels, file, bytes, annex }: Leaving): void {
    const { changes } = this.sqlite.run('DELETE FROM entries WHERE place = ?', place);
    if (changes !== 1) throw new Error('its entries are out of order.');
    if (annex !== null && this.sqlite.run('DELETE FROM annexes WHERE id = ?', annex).changes !== 1)
      throw new Error('an annex is missing.');
    this.tags.remove(key, labels);
    if (file === null) return;
    this.totals.add(FILE_BYTES, -bytes);
    this.files.unneeded.push(file);
  }
}
