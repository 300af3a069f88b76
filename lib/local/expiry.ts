// `ttl`, `max_idle` and `error_ttl` in memory. They set no timer. An entry expires by `performance.now()` or by the wall clock,
// whichever says so first, since the one stands still while the machine sleeps and the other can be set back.

import type { Engine, Slot } from '../engine/engine';
import { Deadlines, SWEEP_STEPS } from '../store/deadlines';
import { type Slots, VACANT } from '../store/slots';
import { max, min } from '../support/built-ins';
import { dateAt, isDateFake, isPerformanceFake } from '../support/clocks';
import type { DisposeReason } from '../types';
import { type Entry, LONG_AGO, type Lifetime } from './entry';

/** The real wall clock gives whole milliseconds, so it can seem to be this far ahead. */
const ROUNDING = 2;

const roundingOfDate = (): number => (isDateFake() ? 0 : ROUNDING);

/** A lifetime that starts in the future belongs to a clock that has been replaced since, so its age is unknown. */
const isFromFuture = (lifetime: Pick<Lifetime, 'start' | 'date'>, now: number, date: number): boolean =>
  now < lifetime.start || (date < lifetime.date && isDateFake() && !isPerformanceFake());

/** How long ago an entry expired. That is below 0 if it is fresh, and Infinity if it is idle. */
export function overdueBy({ lifetime }: Entry): number {
  if (lifetime === undefined) return -Infinity;
  const now = performance.now();
  const date = dateAt(now);
  return lifetime.idle && timeSince(lifetime.idle, now, date) >= 0
    ? Infinity
    : timeSince(lifetime, now, date);
}

/** How long ago a lifetime ended. */
function timeSince(lifetime: Lifetime, now: number, date: number): number {
  if (isFromFuture(lifetime, now, date)) return Infinity;
  const overdue = now - (lifetime.start + lifetime.duration);
  const byWall = date - roundingOfDate() - (lifetime.date + lifetime.duration);
  return byWall > overdue ? byWall : overdue;
}

export const isFresh = (entry: Entry): boolean =>
  entry.coarse?.isSurelyBefore(entry.roughEnd) || entry.lifetime === undefined || overdueBy(entry) < 0;

/** Notes that a call has asked for an entry, which was not idle. */
export function touch({ lifetime }: Entry): void {
  if (lifetime?.idle === undefined) return;
  const start = performance.now();
  lifetime.idle = { start, date: dateAt(start), duration: lifetime.idle.duration };
}

/** When a lifetime ends, by one of the clocks. */
const endOf = (lifetime: Lifetime | undefined, isByWall: boolean): number =>
  lifetime === undefined ? Infinity : (isByWall ? lifetime.date : lifetime.start) + lifetime.duration;

/** Gives entries their lifetimes, and frees those that are past any use. */
export class Expiry {
  expirations = 0;
  /** The entries whose time is up, but which keep their place for a run that is under way. */
  readonly lingering = new Set<Entry>();
  private readonly deadlines: Deadlines<Entry>;
  private readonly wallDeadlines: Deadlines<Entry>;
  /** The clocks at the last sweep, and the least by which the wall clock has led at any. */
  private readonly last = { start: -Infinity, date: NaN };
  private leastLead = Infinity;

  constructor(
    private readonly store: Slots,
    private readonly engine: Engine,
    private readonly grace: number,
    private readonly maxIdle = Infinity,
  ) {
    this.deadlines = new Deadlines(store, (entry) => this.dueOf(entry, false), maxIdle < Infinity);
    this.wallDeadlines = new Deadlines(store, (entry) => this.dueOf(entry, true), maxIdle < Infinity);
  }

  /** Starts an entry's lifetime, in place of any that it had while it was pending. */
  start(entry: Entry, duration: number, hasValue = false): void {
    if (this.lingering.size > 0) this.lingering.delete(entry);
    entry.lifetime = entry.coarse = undefined;
    const clock = performance;
    const now = clock.now();
    const date = dateAt(now);
    // This comes first, so that no live entry is evicted while a dead one takes up room.
    this.sweepAt(now, date, SWEEP_STEPS);
    const idles = hasValue && this.maxIdle < Infinity;
    if (duration === Infinity && !idles) return;
    entry.lifetime = { start: now, date, duration };
    if (idles) return void (entry.lifetime.idle = { start: now, date, duration: this.maxIdle });
    const coarse = this.engine.coarseClock?.(duration, clock);
    if (coarse !== undefined) entry.roughEnd = Math.floor(coarse.timeAt(now, date) + duration);
    entry.coarse = coarse;
  }

  /** Watches an entry that is in the store. */
  watch(entry: Entry): void {
    const { slot, lifetime } = entry;
    if (lifetime === undefined) return;
    this.deadlines.add(slot, this.dueOf(entry, false));
    this.wallDeadlines.add(slot, this.dueOf(entry, true));
  }

  /** An entry has left for this reason, or a run has ended and was not stored. */
  end(entry: Entry, reason: DisposeReason | undefined): void {
    if (reason === 'expired') this.expirations++;
    const { lingering } = this;
    if (lingering.size === 0) return;
    lingering.delete(entry);
    // If this was a refresh, the old entry may have no more reason to stay.
    const old = this.store.values[entry.slot] as Entry;
    if (lingering.delete(old)) this.watch(old);
  }

  /** Frees the entries that are past any use, in at most this many steps. */
  sweep(steps: number): void {
    const now = performance.now();
    this.sweepAt(now, dateAt(now), steps);
  }

  /** Frees one entry, if it is in the store and past any use. */
  check(entry: Entry): void {
    const isDue = !isFresh(entry) && overdueBy(entry) >= this.grace;
    if (isDue && this.store.values[entry.slot] === entry) this.expire(entry, entry.slot);
  }

  private sweepAt(now: number, date: number, steps: number): void {
    const { last } = this;
    if (isFromFuture(last, now, date)) this.sweepFuture(now, date);
    last.start = now;
    last.date = date;
    if (date - now < this.leastLead) this.leastLead = date - now;
    this.deadlines.sweep(now, steps, this.expire);
    // While the two clocks keep step, the second has nothing to add.
    const rounding = roundingOfDate();
    if (rounding === 0 || date - now > this.leastLead + rounding)
      this.wallDeadlines.sweep(date - rounding, steps, this.expire);
  }

  /** A clock has gone back, as when a test installs a fake one. No deadline tells which entries that ends. */
  private sweepFuture(now: number, date: number): void {
    this.store.values.forEach((value, slot) => {
      const lifetime = value === VACANT ? undefined : (value as Entry).lifetime;
      if (lifetime !== undefined && isFromFuture(lifetime, now, date)) this.expire(value as Entry, slot);
    });
  }

  private readonly expire = (entry: Entry, slot: Slot): void => {
    if (entry.isPending || this.store.refreshes?.of(slot).length) this.lingering.add(entry);
    else this.store.remove(slot, 'expired');
  };

  /** When an entry is past any use, by one of the clocks. */
  private dueOf({ lifetime, isPending }: Entry, isByWall: boolean): number {
    const end = endOf(lifetime, isByWall);
    // An entry that only stands for a failure has no window, even where those have no end.
    const due = min(isPending || end === LONG_AGO ? end : end + this.grace, endOf(lifetime?.idle, isByWall));
    return lifetime?.failure ? max(due, endOf(lifetime.failure.lifetime, isByWall)) : due;
  }
}
