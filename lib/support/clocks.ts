// The clocks are looked up at each use, so that fake ones work.

import { getPrototypeOf } from './built-ins';

let knownDateNow: unknown;
let knownIsFake = false;

/** The real one's `now` is its class's own. */
export function isPerformanceFake(): boolean {
  const clock = performance;
  return clock.now !== (getPrototypeOf(clock) as { now?: unknown } | null)?.now;
}

export function isDateFake(): boolean {
  if (Date.now !== knownDateNow) {
    knownIsFake = !/now\(\) {\s*\[native code]/.test(Function.prototype.toString.call(Date.now));
    knownDateNow = Date.now;
  }
  return knownIsFake;
}

/** The system's time can jump, so `Date` counts only where a test has replaced it and nothing else. */
export const isOnlyDateFake = (): boolean => isDateFake() && !isPerformanceFake();
