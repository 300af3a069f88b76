// The only file that knows the two drivers, `node:sqlite` and better-sqlite3.

import { storeError } from '../remote/errors';

type Value = string | number | Uint8Array | null;

interface Statement {
  get(...values: Value[]): unknown;
  all(...values: Value[]): unknown[];
  run(...values: Value[]): { changes: number; lastInsertRowid: number };
}

interface Handle {
  prepare(sql: string): Statement;
  exec(sql: string): unknown;
  close(): unknown;
}

/** Opens a database, and makes its file if need be. It never waits for a lock, since that would block the thread. */
export type Driver = (file: string) => Sqlite;

/**
 * One connection. A statement is prepared on its first use, so a program that only hits prepares few.
 * Speed: where a query has a choice of plans, some builds of SQLite plan it anew for each value of a `?`, and
 * "a miss" then takes a quarter longer. A `+?` hides the value from the planner.
 */
export class Sqlite {
  private readonly statements = new Map<string, Statement>();

  constructor(private readonly handle: Handle) {}

  get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.prepared(sql).get(...values) as Row | undefined;
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.prepared(sql).all(...values) as Row[];
  }

  /** The answer to a query for one number. It is 0 if there is none. */
  number(sql: string, ...values: Value[]): number {
    return Object.values(this.get<Record<string, number | null>>(sql, ...values) ?? {})[0] ?? 0;
  }

  run(sql: string, ...values: Value[]): ReturnType<Statement['run']> {
    return this.prepared(sql).run(...values);
  }

  exec(sql: string): void {
    this.handle.exec(sql);
  }

  /** Holds the database's one write lock while `work` runs. A throw undoes all of it. */
  transaction<T>(work: () => T): T {
    this.run('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.run('COMMIT');
      return result;
    } catch (error) {
      // After some errors, such as a full disk, SQLite has rolled back by itself.
      attempt(() => this.run('ROLLBACK'));
      throw error;
    }
  }

  close(): void {
    attempt(() => this.handle.close());
  }

  private prepared(sql: string): Statement {
    let statement = this.statements.get(sql);
    if (statement === undefined) this.statements.set(sql, (statement = this.handle.prepare(sql)));
    return statement;
  }
}

function attempt(action: () => unknown): void {
  try {
    action();
  } catch {
    // There is nothing more to try.
  }
}

/** Throws if there is neither driver. */
export function loadDriver(): Driver {
  const builtIn = loadBuiltIn();
  if (builtIn) return (file) => new Sqlite(new builtIn.DatabaseSync(file));
  const Database = loadPeer();
  return (file) => new Sqlite(new Database(file, { timeout: 0 }));
}

/** Some versions of Node warn that the module is experimental, which is nothing that our user could act on. */
function loadBuiltIn(): { DatabaseSync: new (file: string) => Handle } | undefined {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return process.getBuiltinModule?.('node:sqlite') as ReturnType<typeof loadBuiltIn>;
  } finally {
    process.emitWarning = emitWarning;
  }
}

function loadPeer(): new (file: string, options: { timeout: number }) => Handle {
  try {
    const { version } = require('better-sqlite3/package.json') as { version: string };
    if (parseInt(version) > 12 && parseInt(process.versions.node) < 22)
      throw new Error(`better-sqlite3 ${version} would crash Node ${process.versions.node}.`);
    const Database = require('better-sqlite3') as ReturnType<typeof loadPeer>;
    // Its binary is loaded only now, and is missing where install scripts are blocked.
    new Database(':memory:', { timeout: 0 }).close();
    return Database;
  } catch (error) {
    throw storeError(
      "fastcache/disk needs SQLite. Use Node 22.13 or later, or run 'npm install better-sqlite3@12' " +
        'and allow its install script. The cause',
      error,
    );
  }
}

/** The result codes that are told apart, by the numbers that `node:sqlite` gives. */
const CODES: Record<number, string> = {
  3: 'PERM',
  5: 'BUSY',
  7: 'NOMEM',
  8: 'READONLY',
  10: 'IOERR',
  13: 'FULL',
  14: 'CANTOPEN',
  15: 'PROTOCOL',
  522: 'IOERR_SHORT_READ',
};

/** The name of SQLite's result code, such as `BUSY` or `BUSY_RECOVERY`. It is empty for other errors. */
export function resultCodeOf(error: unknown): string {
  const { code, errcode } = error as { code?: unknown; errcode?: number };
  if (errcode !== undefined) return CODES[errcode] ?? `${CODES[errcode & 0xff] ?? 'ERROR'}_OTHER`;
  return typeof code === 'string' && code.startsWith('SQLITE_') ? code.slice('SQLITE_'.length) : '';
}
