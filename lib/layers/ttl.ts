import { isOnlyDateFake } from '../support/clocks';
import { describe } from '../support/describe';
import { invalidArgument } from '../support/errors';
import { Heap } from '../support/heap';
import type { AnyFunction } from '../wrap/types';
import type { Entry, Host, Layer } from './layer';
import { Lifetime } from './lifetime';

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
  const grace = Math.max(given.stale_while_revalidate ?? 0, given.stale_if_error ?? 0);
  /** The lifetimes of entries that have left stay in here until they come up, or outnumber the rest. */
  const lifetimes = new Heap<Lifetime>();
  /** Entries whose time is up, but which keep their place for a run that is under way. */
  const overdue = new Set<unknown>();
  let expirations = 0;
  let lastSweep = -Infinity;
  let lastFakeDate = NaN;

  function staysAt(now: number, lifetime: Lifetime): boolean {
    const { entry } = lifetime;
    if (entry === undefined) return false;
    if (!lifetime.isOver(lifetime.grace, now)) return true;
    if (entry.pending || host.refreshOf(entry)) overdue.add(entry);
    else host.drop(entry, 'expired');
    return false;
  }

  function sweepAt(now: number): void {
    // The heap's order holds for neither a clock that has gone back nor a fake Date.
    const hasJumped = now < lastSweep || (isOnlyDateFake() && lastFakeDate !== (lastFakeDate = Date.now()));
    lastSweep = now;
    if (hasJumped || lifetimes.items.length > 2 * store.size + 16)
      lifetimes.keepOnly((lifetime) => staysAt(now, lifetime));
    while (lifetimes.top !== undefined && !staysAt(now, lifetimes.top)) lifetimes.pop();
  }

  function watch(entry: Entry): void {
    const { lifetime } = entry;
    if (lifetime === undefined) return;
    lifetime.entry = entry;
    lifetimes.push(lifetime);
  }

  function unwatch(entry: Entry): void {
    if (entry.lifetime !== undefined) entry.lifetime.entry = undefined;
    if (overdue.size > 0) overdue.delete(entry);
  }

  return {
    isFresh: ({ lifetime }) =>
      lifetime === undefined || lifetime.coarse?.isSurelyBefore(lifetime.expires) || !lifetime.isOver(0),
    admit(entry, value, { args }) {
      const { pending } = entry;
      unwatch(entry);
      entry.lifetime = undefined;
      const duration = fixed ?? (pending ? Infinity : askTtl(given.ttl as AnyFunction, value, args));
      if (duration <= 0 && fixed === undefined) entry.wanted = false;
      const now = performance.now();
      if (duration < Infinity)
        entry.lifetime = new Lifetime(now, duration, pending ? 0 : grace, owner.engine.coarseClock?.());
      // First, so that no live entry is evicted while a dead one takes up room.
      sweepAt(now);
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
