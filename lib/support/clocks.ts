// The global clocks are looked up at each use, so that fake ones work.

import { getPrototypeOf } from './built-ins';

let knownDateNow: unknown;
let knownIsFake = false;

/** The real one's `now` is its class's own. */
export function isPerformanceFake(): boolean {
  const clock = performance;
  return clock.now !== (getPrototypeOf(clock) as { now?: unknown } | null)?.now;
}

/** Also true of a real clock behind a wrapper, such as Next.js puts there. */
export function isDateFake(): boolean {
  if (Date.now !== knownDateNow) {
    knownIsFake = !/now\(\) {\s*\[native code]/.test(Function.prototype.toString.call(Date.now));
    knownDateNow = Date.now;
  }
  return knownIsFake;
}

/** A reading of the real wall clock is good for this many milliseconds, in which no machine sleeps and wakes. */
export const WALL_CLOCK_PAUSE = 0.02;

let lastDate = NaN;
let lastDateAt = NaN;

/**
 * The wall clock, where `now` is `performance.now()`. It is NaN while a test has replaced `performance` alone,
 * since real time must then not count. Speed: the pure engine's "hits with a ttl" read one clock and not two.
 */
export function dateAt(now: number): number {
  if (isDateFake()) return Date.now();
  if (!(now >= lastDateAt && now < lastDateAt + WALL_CLOCK_PAUSE)) {
    lastDate = isPerformanceFake() ? NaN : Date.now();
    lastDateAt = now;
  }
  return lastDate;
}

/** A smaller jump of the wall clock is taken for noise. */
const SHORTEST_SLEEP = 1000;

/** How long the machine has slept, and by how much the wall clock was last ahead of `performance.now()`. */
export const sleep = { total: 0, gap: NaN };

/** `performance.now()` stands still while the machine sleeps. This adds that time, given both real clocks. */
export function countingSleep(now: number, date: number): number {
  const jump = date - now - sleep.gap;
  if (!(Math.abs(jump) < SHORTEST_SLEEP)) {
    if (jump > 0) sleep.total += jump;
    sleep.gap = date - now;
  }
  return now + sleep.total;
}
