import type { Engine } from '../engines/engine';

/** Far more than a coarse clock ever lags. */
const MARGIN = 50;

/** A cheap way to tell that the real `performance.now()` has not reached some time. */
export class CoarseClock {
  private static known: CoarseClock | undefined;

  private constructor(
    private readonly coarseNow: () => number,
    private readonly realNow: unknown,
    /** Makes a coarse reading a time that the real clock cannot have reached. */
    private readonly lead: number,
  ) {}

  /** The engine's coarse clock, if it has one and no fake clock is in place now. */
  static of({ coarseNow }: Engine): CoarseClock | undefined {
    if (coarseNow === undefined) return undefined;
    const clock = (CoarseClock.known ??= CoarseClock.calibrate(coarseNow));
    return clock?.realNow === performance.now ? clock : undefined;
  }

  /** The real clock is its class's own, and ticks by itself. */
  private static calibrate(coarseNow: () => number): CoarseClock | undefined {
    const { now } = performance;
    if (now !== (Object.getPrototypeOf(performance) as { now?: unknown } | null)?.now) return undefined;
    const start = performance.now();
    const coarse = coarseNow();
    const end = performance.now();
    return end > start ? new CoarseClock(coarseNow, now, end - coarse + MARGIN) : undefined;
  }

  isSurelyBefore(time: number): boolean {
    return performance.now === this.realNow && this.coarseNow() + this.lead < time;
  }
}
