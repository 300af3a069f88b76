import type { CoarseClock } from '../engines/coarse-clock';
import { isOnlyDateFake } from '../support/clocks';
import type { Entry } from './layer';

/** A reading of `Date`, which all lifetimes that start within a millisecond share while the clocks are real. */
let reading = { at: NaN, date: 0 };

/** For how long an entry may be served, by `performance.now()`. */
export class Lifetime {
  private readonly reading: typeof reading;

  constructor(
    readonly start: number,
    readonly duration: number,
    /** Set if it began by the real clocks, and there is a cheaper one to go by until near the end. */
    readonly coarse: CoarseClock | undefined,
  ) {
    if (coarse === undefined) this.reading = { at: start, date: Date.now() };
    else this.reading = start - reading.at < 1 ? reading : (reading = { at: start, date: Date.now() });
  }

  /**
   * Whether it has been over for `extra` milliseconds. One from the future is over for good: the clock has
   * been replaced since, and its age is unknown.
   */
  isOver(extra: number, now = performance.now()): boolean {
    if (now >= this.start + this.duration + extra || now < this.start) return true;
    if (!isOnlyDateFake()) return false;
    const age = Date.now() - this.reading.date;
    return age >= this.duration + extra || age < 0;
  }
}

/** Whether an expired entry has a value that may still be served in a window of this length. */
export const isWithin = (window: number, { pending, lifetime }: Entry): boolean =>
  !pending && !lifetime?.isOver(window);
