import { isDateFake, isPerformanceFake } from '../support/clocks';

/** Far more than a coarse clock ever lags. */
export const MARGIN = 50;

/** A cheap way to tell that the real `performance.now()` has not reached some time. */
export class CoarseClock {
  private readonly realNow: unknown = performance.now;
  private readonly realDateNow: unknown = Date.now;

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

  isInForce(): boolean {
    return performance.now === this.realNow && Date.now === this.realDateNow;
  }

  isSurelyBefore(time: number): boolean {
    return this.isInForce() && this.latest() < time;
  }

  /** A time that the real clock has not reached. */
  latest(): number {
    return this.coarseNow() + this.lead;
  }
}
