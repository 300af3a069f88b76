import { isDateFake, isPerformanceFake } from '../support/clocks';

/** Far more than a coarse clock ever lags. */
export const MARGIN = 50;

/** A cheap way to tell that the real `performance.now()` has not reached some time. */
export interface CoarseClock {
  /** Whether no fake clock is in place. `fine` is the global `performance`, which is slow to read. */
  isInForce(fine: typeof performance): boolean;
  /** A time that the real clock has not reached. */
  latest(): number;
  isSurelyBefore(time: number): boolean;
  /** The real `Date.now()`, to within a millisecond, where `now` is the real `performance.now()`. */
  dateAt(now: number): number;
}

/** Gives nothing while a fake clock is in place. The methods are closures, since V8 folds their constants. */
export function calibrate(coarseNow: () => number): CoarseClock | undefined {
  if (isPerformanceFake() || isDateFake()) return undefined;
  const real = performance;
  const start = real.now();
  const coarse = coarseNow();
  const end = real.now();
  // A real clock ticks by itself.
  if (!(end > start)) return undefined;

  const lead = end - coarse + MARGIN;
  const realNow: unknown = real.now;
  const realDateNow: unknown = Date.now;
  const isInForce = (fine: typeof performance): boolean =>
    fine === real && real.now === realNow && Date.now === realDateNow;
  const latest = (): number => coarseNow() + lead;
  let date = 0;
  let dateReadAt = NaN;
  return {
    isInForce,
    latest,
    isSurelyBefore: (time) => latest() < time && isInForce(performance),
    dateAt(now) {
      if (!(now - dateReadAt < 1)) [date, dateReadAt] = [Date.now(), now];
      return date;
    },
  };
}
