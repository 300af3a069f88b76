import { VACANT } from '../cache/store';
import type { Slot } from '../engines/engine';
import { max } from '../support/built-ins';
import { isOnlyDateFake } from '../support/clocks';
import { describe } from '../support/describe';
import { invalidArgument } from '../support/errors';
import { Heap } from '../support/heap';
import type { AnyFunction } from '../wrap/types';
import type { Entry, Host, Layer } from './layer';
import { isOver } from './lifetime';

/** Asks the option `ttl`, where that is a function. */
export function askTtl(ttlOf: AnyFunction, value: unknown, args: readonly unknown[]): number {
  const duration: unknown = args.length === 1 ? ttlOf(value, args[0]) : ttlOf(value, ...args);
  if (typeof duration === 'number' && duration === duration) return duration;
  throw invalidArgument(`The option 'ttl' must return milliseconds, not ${describe(duration)}.`);
}

/** The option `ttl`. It sets no timer. An entry without a lifetime does not expire. */
export function ttl(host: Host): Layer {
  const { store, owner } = host;
  const { ttl: fixed, given } = owner.settings;
  const grace = max(given.stale_while_revalidate ?? 0, given.stale_if_error ?? 0);
  /** No entry is due before this. */
  let soonest = Infinity;
  /** When to look at which slot, whose entry may have left by then. Most do, so it is made once one is due. */
  let agenda: Heap<Slot> | undefined;
  /** Entries whose time is up, but which keep their place for a run that is under way. */
  const overdue = new Set<unknown>();
  let expirations = 0;
  let lastSweep = -Infinity;
  let lastFakeDate = NaN;

  const graceOf = (entry: Entry): number => (entry.pending ? 0 : grace);

  function watch(entry: Entry): void {
    const { lifetime } = entry;
    if (lifetime === undefined) return;
    const due = lifetime.start + lifetime.duration + graceOf(entry);
    if (due < soonest) soonest = due;
    agenda?.push(entry.slot, due);
  }

  function check(slot: Slot, now: number): void {
    const entry = host.at(slot);
    if (!entry?.lifetime || !isOver(entry.lifetime, graceOf(entry), now)) return;
    if (entry.pending || host.refreshOf(entry)) overdue.add(entry);
    else host.drop(entry, 'expired');
  }

  function sweepAt(now: number): void {
    const slots = store.values.length;
    // The agenda's order holds for neither a clock that has gone back nor a fake Date.
    if (now < lastSweep || (isOnlyDateFake() && lastFakeDate !== (lastFakeDate = Date.now()))) {
      for (let slot = 1; slot < slots; slot++) check(slot, now);
    }
    lastSweep = now;
    if (agenda !== undefined && agenda.size > 4 * slots + 16) agenda = undefined;
    if (now < soonest) return;
    if (agenda === undefined) {
      agenda = new Heap();
      for (const entry of store.values) if (entry !== VACANT) watch(entry as Entry);
    }
    for (let slot; (slot = agenda?.takeDue(now));) check(slot, now);
    soonest = agenda?.soonest ?? soonest;
  }

  function unwatch(entry: Entry): void {
    if (overdue.size > 0) overdue.delete(entry);
  }

  return {
    admit(entry, value, { args }) {
      const { pending } = entry;
      unwatch(entry);
      entry.lifetime = entry.coarse = undefined;
      const duration = fixed ?? (pending ? Infinity : askTtl(given.ttl as AnyFunction, value, args));
      const clock = performance;
      const now = clock.now();
      // First, so that no live entry is evicted while a dead one takes up room.
      sweepAt(now);
      if (duration < Infinity) {
        const coarse = owner.engine.coarseClock?.(duration, clock);
        entry.lifetime = { start: now, duration, date: coarse ? coarse.dateAt(now) : Date.now() };
        entry.roughEnd = Math.floor(now + duration);
        entry.coarse = coarse;
      }
      if (duration <= 0 && fixed === undefined) entry.wanted = false;
    },
    stored: watch,
    end(entry, reason) {
      unwatch(entry);
      if (reason === 'expired') expirations++;
      // If this was a refresh that has failed, the old entry has no more reason to stay.
      const old = overdue.size > 0 && store.values[entry.slot];
      if (old && overdue.delete(old)) watch(old as Entry);
    },
    sweep: () => sweepAt(performance.now()),
    count(stats) {
      stats.expirations = expirations;
      stats.currsize -= overdue.size;
    },
  };
}
