// The files of a cache. Their names are part of the stored format: see docs/maintainers/formats.md.

import * as fs from 'node:fs';
import * as path from 'node:path';
import type { Driver, Sqlite } from './sqlite';
import { Unusable } from './trouble';

export const FORMAT = 1;

const OUR_FILE = /^fastcache-v(\d+)-(\d{1,15})\.(?:db|db-wal|db-shm|db-journal|mark|values|seat-\d+)$/;

/** SQLite maps this much of the `-shm` file into memory, so reading one that is shorter would kill the process. */
const SHORTEST_INDEX = 32_768;

export const laterFormat = (version: number): Error =>
  new Unusable(`its format ${version} is of a later fastcache. Upgrade fastcache, or use another folder.`);

export const statOf = (file: string): fs.Stats | undefined => fs.statSync(file, { throwIfNoEntry: false });

/**
 * One set of files. A damaged set is not repaired, since other processes have it open. It is replaced by an empty
 * one with the next number, and they follow when they notice.
 */
export class Generation {
  readonly database: string;
  readonly mark: string;
  readonly values: string;
  private readonly stem: string;
  private readonly successor: string;
  /** Of the files that are open. */
  private inodes: { database?: number; log?: number; index?: number } = {};

  private constructor(
    private readonly folder: string,
    private readonly number: number,
  ) {
    const stemOf = (generation: number): string => path.join(folder, `fastcache-v${FORMAT}-${generation}`);
    this.stem = stemOf(number);
    this.database = `${this.stem}.db`;
    this.mark = `${this.stem}.mark`;
    this.values = `${this.stem}.values`;
    this.successor = `${stemOf(number + 1)}.db`;
  }

  /** The newest in the folder, which is made if need be. */
  static current(folder: string): Generation {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    return new Generation(folder, keepNewest(folder));
  }

  seat(number: number): string {
    return `${this.stem}.seat-${number}`;
  }

  open(driver: Driver): Sqlite {
    // SQLite would open a file that it cannot write, and share the index of a database that is gone.
    const hasIndex = fs.existsSync(`${this.database}-shm`);
    if (fs.existsSync(this.database)) fs.accessSync(this.database, fs.constants.W_OK);
    else if (hasIndex) throw new Error('its database is gone.');
    const sqlite = driver(this.database);
    this.inodes = { database: statOf(this.database)?.ino ?? NaN };
    return sqlite;
  }

  /** Notes the log and its index, which SQLite opens on the first read. */
  pin(): void {
    this.inodes.log = statOf(`${this.database}-wal`)?.ino;
    this.inodes.index = statOf(`${this.database}-shm`)?.ino;
    // Opening makes a database anew if it has been replaced just before.
    if (keepNewest(this.folder) !== this.number) throw new Error('it has been replaced.');
  }

  /** Throws unless the open files are still those that other processes would open. */
  check(): void {
    this.logBytes();
    const index = statOf(`${this.database}-shm`);
    if (!index || index.ino !== this.inodes.index) throw new Error('one of its files is gone.');
    if (index.size < SHORTEST_INDEX) throw new Error('one of its files is cut short.');
    if (this.isGone()) throw new Error('it has been replaced.');
  }

  /** The size of the write-ahead log. Throws if that is gone. */
  logBytes(): number {
    const log = statOf(`${this.database}-wal`);
    if (!log || log.ino !== this.inodes.log) throw new Error('one of its files is gone.');
    return log.size;
  }

  /** Whether it has been deleted or replaced. */
  isGone(): boolean {
    const { database } = this.inodes;
    return (
      fs.existsSync(this.successor) || (database !== undefined && statOf(this.database)?.ino !== database)
    );
  }

  replace(driver: Driver): void {
    // Only SQLite may open its files: closing a file drops all of the process's locks on it.
    driver(this.successor).close();
    keepNewest(this.folder);
  }
}

/** Gives the number of the newest generation, and deletes the files of the others. */
function keepNewest(folder: string): number {
  const files = fs.readdirSync(folder).flatMap((name) => {
    const [isOurs, format, generation] = OUR_FILE.exec(name) ?? [];
    if (Number(format) > FORMAT) throw laterFormat(Number(format));
    return isOurs && Number(format) === FORMAT ? [{ name, generation: Number(generation) }] : [];
  });
  const newest = Math.max(1, ...files.map(({ generation }) => generation));
  for (const { name, generation } of files) if (generation < newest) remove(path.join(folder, name));
  return newest;
}

export function remove(file: string): void {
  try {
    fs.rmSync(file, { recursive: true, force: true });
  } catch {
    // Windows keeps a file that is open. A later clean-up gets it.
  }
}
