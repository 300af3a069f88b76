import { isOnlyDateFake } from '../support/clocks';
import type { Entry } from './layer';

/** For how long an entry may be served, by `performance.now()`. */
export interface Lifetime {
  readonly start: number;
  readonly duration: number;
  /** The start by `Date`. */
  readonly date: number;
}

/**
 * Whether it has been over for `extra` milliseconds. One from the future is over for good: the clock has been
 * replaced since, and its age is unknown.
 */
export function isOver({ start, duration, date }: Lifetime, extra: number, now = performance.now()): boolean {
  if (now >= start + duration + extra || now < start) return true;
  if (!isOnlyDateFake()) return false;
  const age = Date.now() - date;
  return age >= duration + extra || age < 0;
}

/** Whether an entry may be served. */
export const isFresh = (entry: Entry): boolean =>
  entry.coarse?.isSurelyBefore(entry.roughEnd) || entry.lifetime === undefined || !isOver(entry.lifetime, 0);

/** Whether an expired entry has a value that may still be served in a window of this length. */
export const isWithin = (window: number, { pending, lifetime }: Entry): boolean =>
  !pending && !(lifetime && isOver(lifetime, window));
