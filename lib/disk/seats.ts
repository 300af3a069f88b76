import { realNow } from '../support/real-time';
import { type Generation, statOf } from './generation';
import type { Driver, Sqlite } from './sqlite';
import { troubleOf } from './trouble';

/** For how many milliseconds a seat that was seen to be taken is not looked at again. */
const PAUSE = 100;

/**
 * Tells a runner that is alive from one that is dead. A blocked thread could renew no lease, and a process id
 * means nothing in another container. So a runner locks a _seat_, an empty file, and the lock ends with its
 * thread. Node has no file locks, but SQLite has.
 */
export class Seats {
  private held: { number: number; lock: Sqlite; inode: number | undefined } | undefined;
  private readonly seenTaken = new Map<number, number>();

  constructor(
    private readonly driver: Driver,
    private readonly generation: Generation,
  ) {}

  get own(): number | undefined {
    return this.held?.number;
  }

  /** Takes the first that is free. */
  take(): number {
    for (let number = 0; ; number++) {
      const file = this.generation.seat(number);
      const lock = this.driver(file);
      if (tryOn(lock, 'PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE') === 'done') {
        this.held = { number, lock, inode: statOf(file)?.ino };
        return number;
      }
    }
  }

  leave(): void {
    this.held?.lock.close();
    this.held = undefined;
  }

  /** Nobody can see the lock on a file that has been deleted. */
  leaveIfDeleted(): void {
    const { held } = this;
    if (held && statOf(this.generation.seat(held.number))?.ino !== held.inode) this.leave();
  }

  isTaken(number: number): boolean {
    if (number === this.own || realNow() < (this.seenTaken.get(number) ?? -Infinity) + PAUSE) return true;
    const file = this.generation.seat(number);
    if (statOf(file) === undefined) return false;
    const probe = this.driver(file);
    const outcome = tryOn(probe, 'PRAGMA schema_version');
    probe.close();
    if (outcome === 'busy') this.seenTaken.set(number, realNow());
    return outcome === 'busy';
  }
}

/** Closes the connection unless the statements succeed. */
function tryOn(seat: Sqlite, sql: string): 'done' | 'busy' | 'damage' {
  try {
    seat.exec(sql);
    return 'done';
  } catch (error) {
    seat.close();
    const trouble = troubleOf(error);
    if (trouble === 'outage') throw error;
    return trouble;
  }
}
