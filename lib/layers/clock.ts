import type { Engine } from '../engines/engine';

/** Far more than a coarse clock ever lags. */
const MARGIN = 50;

/** The real clock, once it has been seen. */
let real: { readonly now: unknown; readonly offset: number } | undefined;

/** Notes the real clock if it is in place now: the one that is its class's own, and that ticks. */
function recognize(engine: Engine): void {
  const { now } = performance;
  if (now !== (Object.getPrototypeOf(performance) as { now?: unknown } | null)?.now) return;
  const before = performance.now();
  const offset = before - engine.coarseNow();
  if (performance.now() > before && !Number.isNaN(offset)) real = { now, offset };
}

/** Whether `performance.now` is the real clock, and `isBefore` can tell anything. */
export function isRealTime(engine: Engine): boolean {
  if (real === undefined && engine.name === 'native') recognize(engine);
  return performance.now === real?.now;
}

/** True if the real clock is in place and is surely short of `time`. Cheaper than reading it. */
export function isBefore(engine: Engine, time: number): boolean {
  return (
    real !== undefined && performance.now === real.now && engine.coarseNow() + real.offset + MARGIN < time
  );
}
