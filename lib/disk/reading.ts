import { NOT_KEPT } from '../cache/policy';
import type { Address } from '../remote/addresses';
import type { Found } from '../remote/backend';
import { unreadable } from '../remote/errors';
import { realNow } from '../support/real-time';
import { blueprintOf } from '../values/take-apart';
import type { Connection } from './connection';
import type { Folder } from './folder';
import type { Row } from './entries';
import { type Head, StoredRecord } from './record';
import { isMissingFile } from './trouble';
import type { ValueFiles } from './value-files';
import { wallClock } from './wall-clock';

/** A call's address, and what is known of the entry that its copy came from. */
export interface Lookup extends Address {
  /** The function's `ttl`, if that is a number. It also holds for what was stored under a longer one. */
  readonly longestLife: number;
  place: number;
  stored: number;
  life: number;
}

/**
 * How many milliseconds ago an entry expired, or below 0 while it is fresh. One from the future has an unknown age,
 * since the clock has been set back.
 */
export function overdueOf({ stored, life }: Omit<Head, 'token'>): number {
  if (life === Infinity) return -Infinity;
  const age = wallClock() - stored;
  return age < 0 || life === NOT_KEPT ? Infinity : age - life;
}

/** An entry as one look has found it. Its value is decoded only if it is wanted. */
export class Reading {
  readonly head: Head;
  readonly overdue: number;
  private readonly record: StoredRecord;

  private constructor(
    private readonly lookup: Lookup,
    readonly row: Row,
    private readonly files: ValueFiles,
  ) {
    const { token, stored, life } = (this.record = new StoredRecord(lookup.digest, row));
    this.head = { token, stored, life: Math.min(life, lookup.longestLife) };
    this.overdue = overdueOf(this.head);
  }

  static of({ entries, files }: Connection, lookup: Lookup): Reading | undefined {
    const row = entries.find(lookup);
    return row && new Reading(lookup, row, files);
  }

  /** Gives nothing if it cannot be read. */
  decode(folder: Folder, asBlueprint: boolean): Found | undefined {
    const { lookup, head, record, overdue } = this;
    const expires = overdue === -Infinity ? Infinity : realNow() - overdue;
    try {
      const { value, weight } = record.decode(this.files);
      lookup.place = this.row.place;
      lookup.stored = head.stored;
      lookup.life = head.life;
      return { kept: asBlueprint ? blueprintOf(value, 'borrow') : value, expires, bytes: weight };
    } catch (error) {
      // A file is gone if its entry has just been evicted or replaced.
      if (!isMissingFile(error)) folder.complain(unreadable(lookup.digest, error));
      return undefined;
    }
  }
}
