import * as fs from 'node:fs';
import { EVERYTHING } from '../remote/dependents';
import type { Sqlite } from './sqlite';

/** A process that falls further behind than this drops all of its copies. */
const ROWS_KEPT = 256;
const MARK_DIGITS = 16;

/**
 * The mark is a file with the number of the last change. SQLite takes a damaged end of its log for a write that
 * never finished, and drops it in silence. Only the mark then shows that a deleted entry may be back.
 */
export function writeMark(file: string, change: number): void {
  // It is written in place, so that no reader finds it empty.
  const mark = fs.openSync(file, fs.constants.O_WRONLY | fs.constants.O_CREAT, 0o600);
  try {
    fs.writeSync(mark, String(change).padStart(MARK_DIGITS, '0'));
  } finally {
    fs.closeSync(mark);
  }
}

function readMark(file: string): number {
  const text = fs.existsSync(file) ? fs.readFileSync(file, 'latin1') : '';
  return text.length === MARK_DIGITS ? Number(text) : NaN;
}

/** The table of recent changes, from which each process learns which of its copies to drop. */
export class Changes {
  /** The last one that this connection has handed out. */
  private seen: number;
  private isNew = true;

  constructor(
    private readonly sqlite: Sqlite,
    private readonly markFile: string,
  ) {
    const mark = readMark(markFile);
    this.seen = sqlite.number('SELECT max(id) FROM changes');
    if (!(this.seen >= mark)) throw new Error('its last changes are lost.');
  }

  /** The keys and labels that have changed since the last call. */
  takeUnseen(): string[] {
    const { seen, isNew } = this;
    const last = this.sqlite.number('SELECT max(id) FROM changes');
    if (last === seen && !isNew) return [];
    if (last < seen) throw new Error('its last changes are lost.');
    const sql = 'SELECT name FROM changes WHERE id > ? AND id <= ?';
    const rows = isNew ? undefined : this.sqlite.all<{ name: string }>(sql, seen, last);
    this.seen = last;
    this.isNew = false;
    return rows?.length === last - seen ? rows.map(({ name }) => name) : [EVERYTHING];
  }

  /** Adds to the table, in a transaction that has begun with `takeUnseen`. Gives a number for `confirm`. */
  add(names: readonly string[]): number {
    let last = this.seen;
    for (const name of names) this.sqlite.run('INSERT INTO changes VALUES (?, ?)', ++last, name);
    this.sqlite.run('DELETE FROM changes WHERE id <= ?', last - ROWS_KEPT);
    return last;
  }

  /** The transaction has been committed. */
  confirm(last: number): void {
    this.seen = last;
    writeMark(this.markFile, last);
  }
}
