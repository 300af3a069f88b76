import type { CoarseClock } from '../engines/coarse-clock';
import { isOnlyDateFake } from '../support/clocks';
import type { Entry } from './layer';

/** From when to when an entry may be served, by `performance.now()`. */
export class Lifetime {
  /** Set while the entry is stored with this lifetime. */
  entry: Entry | undefined = undefined;
  readonly expires: number;
  /** When it is of no more use, even as a stale value. */
  readonly due: number;
  private readonly date = Date.now();

  constructor(
    private readonly start: number,
    private readonly duration: number,
    readonly grace: number,
    /** Set if it began by the real clock, and there is a cheaper one to go by until near the end. */
    readonly coarse: CoarseClock | undefined,
  ) {
    this.expires = start + duration;
    this.due = this.expires + grace;
  }

  /**
   * Whether it has been over for `extra` milliseconds. One from the future is over for good: the clock has
   * been replaced since, and its age is unknown.
   */
  isOver(extra: number, now = performance.now()): boolean {
    if (now >= this.expires + extra || now < this.start) return true;
    if (!isOnlyDateFake()) return false;
    const age = Date.now() - this.date;
    return age >= this.duration + extra || age < 0;
  }
}

/** Whether an expired entry has a value that may still be served in a window of this length. */
export const isWithin = (window: number, { pending, lifetime }: Entry): boolean =>
  !pending && !lifetime?.isOver(window);
