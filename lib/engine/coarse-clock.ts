import { countingSleep, isDateFake, isPerformanceFake, sleep } from '../support/clocks';

/** Far more than a coarse clock ever lags. */
export const MARGIN = 50;

/** `read` puts the monotonic time and the wall clock's time into `readings`. */
export interface KernelClocks {
  readonly read: () => void;
  readonly readings: Float64Array;
}

/**
 * A cheap way to tell that the real clock has not reached some time. Its times are those of `countingSleep`.
 * Speed: "hits with a ttl" take 1.4 times as long by the exact clock.
 */
export interface CoarseClock {
  /** Whether no fake clock is in place. `fine` is the global `performance`, which is slow to read. */
  isInForce(fine: typeof performance): boolean;
  /** The time now, given the real `performance.now()` and `Date.now()`. */
  timeAt(now: number, date: number): number;
  /** A time that the real clock has not reached. */
  latest(): number;
  /** As `latest() < time`, but false while a fake clock is in place. */
  isSurelyBefore(time: number): boolean;
}

/** Gives nothing while a fake clock is in place. The methods are closures, since V8 folds their constants. */
export function calibrate({ read, readings }: KernelClocks): CoarseClock | undefined {
  if (isPerformanceFake() || isDateFake()) return undefined;
  const real = performance;
  const start = real.now();
  read();
  const end = real.now();
  // A real clock ticks by itself.
  if (!(end > start)) return undefined;
  countingSleep(end, Date.now());

  const lead = end - readings[0];
  const realNow: unknown = real.now;
  const realDateNow: unknown = Date.now;
  const isInForce = (fine: typeof performance): boolean =>
    fine === real && real.now === realNow && Date.now === realDateNow;
  function latest(): number {
    read();
    const awake = readings[0] + lead;
    // This is ahead if the machine has slept, and nobody has noticed yet.
    const byWall = readings[1] - sleep.gap;
    return (byWall > awake ? byWall : awake) + sleep.total + MARGIN;
  }
  return {
    isInForce,
    timeAt: countingSleep,
    latest,
    isSurelyBefore: (time) => latest() < time && isInForce(performance),
  };
}
