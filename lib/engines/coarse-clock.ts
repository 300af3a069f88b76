import { isDateFake, isPerformanceFake } from '../support/clocks';

/** Far more than a coarse clock ever lags. */
export const MARGIN = 50;

/** A cheap way to tell that the real `performance.now()` has not reached some time. */
export class CoarseClock {
  private readonly realNow: unknown = performance.now;
  private readonly realDateNow: unknown = Date.now;
  private date = 0;
  private dateReadAt = NaN;

  private constructor(
    private readonly coarseNow: () => number,
    /** Makes a coarse reading a time that the real clock cannot have reached. */
    private readonly lead: number,
  ) {}

  /** Gives nothing while a fake clock is in place. */
  static calibrate(coarseNow: () => number): CoarseClock | undefined {
    if (isPerformanceFake() || isDateFake()) return undefined;
    const start = performance.now();
    const coarse = coarseNow();
    const end = performance.now();
    // A real clock ticks by itself.
    return end > start ? new CoarseClock(coarseNow, end - coarse + MARGIN) : undefined;
  }

  /** `clock` is the global `performance`, which is slow to read. */
  isInForce(clock: typeof performance): boolean {
    return clock.now === this.realNow && Date.now === this.realDateNow;
  }

  /** The real `Date.now()`, to within a millisecond, where `now` is the real `performance.now()`. */
  dateAt(now: number): number {
    if (!(now - this.dateReadAt < 1)) [this.date, this.dateReadAt] = [Date.now(), now];
    return this.date;
  }

  isSurelyBefore(time: number): boolean {
    return this.isInForce(performance) && this.latest() < time;
  }

  /** A time that the real clock has not reached. */
  latest(): number {
    return this.coarseNow() + this.lead;
  }
}
