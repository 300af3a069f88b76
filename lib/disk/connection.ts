import { chmodSync } from 'node:fs';
import { Changes, writeMark } from './changes';
import { Entries } from './entries';
import { FORMAT, type Generation, laterFormat } from './generation';
import { Runs } from './runs';
import { PAGE_BYTES, SCHEMA } from './schema';
import { Seats } from './seats';
import type { Driver, Sqlite } from './sqlite';
import { Busy } from './trouble';
import { ValueFiles } from './value-files';

/** The write-ahead log is copied into the database once it has an eighth of `maxbytes`, within these limits. */
const LOG_BYTES = { least: 2 ** 17, most: 2 ** 23 };

/** One generation's files, open. Its parts each look after some tables or files. */
export class Connection {
  readonly files: ValueFiles;
  readonly entries: Entries;
  readonly runs: Runs;
  readonly seats: Seats;
  readonly changes: Changes;
  private readonly sqlite: Sqlite;
  private readonly logBytes: number;

  constructor(
    driver: Driver,
    private readonly generation: Generation,
    maxbytes: number,
  ) {
    this.logBytes = Math.min(Math.max(Math.ceil(maxbytes / 8), LOG_BYTES.least), LOG_BYTES.most);
    const sqlite = (this.sqlite = generation.open(driver));
    try {
      this.setUp();
      generation.pin();
      this.changes = new Changes(sqlite, generation.mark);
    } catch (error) {
      sqlite.close();
      throw error;
    }
    this.seats = new Seats(driver, generation);
    this.files = new ValueFiles(generation.values);
    this.entries = new Entries(sqlite, this.files, maxbytes);
    this.runs = new Runs(sqlite, this.seats, () => this.sweep());
  }

  /** Throws unless its files are still in place. */
  check(): void {
    this.generation.check();
  }

  /** Holds a writer back while a long log is being read, since that would grow without bound. */
  requireRoomInLog(): void {
    if (this.generation.logBytes() > 2 * this.logBytes && !this.emptyLog()) throw new Busy();
  }

  transaction<T>(work: () => T): T {
    const { files, seats } = this;
    const hadSeat = seats.own !== undefined;
    try {
      const result = this.sqlite.transaction(work);
      for (const name of files.unneeded) files.remove(name);
      return result;
    } catch (error) {
      // The runs of the seat's last holder are back, and would look alive.
      if (!hadSeat) seats.leave();
      throw error;
    } finally {
      files.unneeded.length = 0;
    }
  }

  /** Deletes the files that killed writers have left. It needs a transaction. */
  sweep(): void {
    const found = this.files.list();
    if (found.length === 0) return;
    const needed = new Set([...this.entries.recountFiles(), ...this.runs.tokens()]);
    for (const name of found) if (!needed.has(name)) this.files.remove(name);
  }

  /** False if the log is in use. SQLite alone starts it afresh only at a quiet moment, which may never come. */
  emptyLog(): boolean {
    return this.sqlite.number('PRAGMA wal_checkpoint(TRUNCATE)') === 0;
  }

  close(): void {
    this.seats.leave();
    this.sqlite.close();
  }

  private setUp(): void {
    const { sqlite, logBytes } = this;
    const version = (): number => sqlite.number('PRAGMA user_version');
    if (version() === 0) {
      chmodSync(this.generation.database, 0o600);
      // With auto_vacuum, the file shrinks as entries leave. Nothing needs syncing until there are some.
      sqlite.exec(`
        PRAGMA synchronous = OFF;
        PRAGMA page_size = ${PAGE_BYTES};
        PRAGMA auto_vacuum = FULL;
        PRAGMA journal_mode = WAL;`);
      sqlite.transaction(() => {
        if (version() !== 0) return;
        writeMark(this.generation.mark, 0);
        sqlite.exec(SCHEMA);
      });
    }
    const found = version();
    if (found !== FORMAT) throw found > FORMAT ? laterFormat(found) : new Error('its header is wrong.');
    // With secure_delete, no damage within a page can bring back a row that has left it.
    sqlite.exec(`
      PRAGMA synchronous = NORMAL;
      PRAGMA secure_delete = FAST;
      PRAGMA temp_store = MEMORY;
      PRAGMA wal_autocheckpoint = ${Math.ceil(logBytes / PAGE_BYTES)};
      PRAGMA journal_size_limit = ${logBytes + 2 ** 16};`);
  }
}
