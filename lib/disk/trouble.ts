// What an error means for the cache.

import { resultCodeOf } from './sqlite';

export type Trouble =
  /** Another connection has a lock. */
  | 'busy'
  /** The disk is full, read-only or the like. The files are fine. */
  | 'outage'
  /** The files are not as we left them. */
  | 'damage';

/** An error that makes the folder unusable as it is, and that no mending may follow. */
export class Unusable extends Error {}

/** Another connection is in the way, though SQLite has thrown nothing. */
export class Busy extends Error {}

export function troubleOf(error: unknown): Trouble {
  const code = resultCodeOf(error);
  if (error instanceof Busy || /^(BUSY|PROTOCOL)/.test(code)) return 'busy';
  // The file was writable when it was opened, so a bare READONLY comes from its header.
  if (code === 'READONLY' || code === 'IOERR_SHORT_READ') return 'damage';
  if (/^(PERM|NOMEM|READONLY|IOERR|FULL|CANTOPEN)/.test(code)) return 'outage';
  const { name, syscall, message } = error as NodeJS.ErrnoException;
  // A TypeError is a bug, and no reason to throw the files away.
  const isOfSystem = name === 'TypeError' || syscall !== undefined || /allocat/i.test(message);
  return error instanceof Unusable || isOfSystem ? 'outage' : 'damage';
}

export const isMissingFile = (error: unknown): boolean =>
  (error as NodeJS.ErrnoException).code === 'ENOENT' || resultCodeOf(error).startsWith('CANTOPEN');

/** That is the program's fault, and not the disk's. */
export const isStackOverflow = (error: unknown): boolean => /^RangeError: .*call stack/.test(String(error));

/** V8 needs 40 KiB to compile a function. */
const STACK_SLOTS = new Array<number>(6000).fill(0);

/** Overflows the stack now if it is nearly full, and not later, with a lock or a lease in hand. */
export function requireStack(): void {
  Reflect.apply(Function.prototype, undefined, STACK_SLOTS);
}
