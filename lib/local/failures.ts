// The options `error_ttl` and `transient` in memory: what a failed run leaves in its slot.

import type { Failure } from '../cache/policy';
import type { Slot } from '../engine/engine';
import type { Refresh } from '../store/refreshes';
import type { Slots } from '../store/slots';
import type { Disposer } from './disposer';
import { Entry, LONG_AGO, type LocalCall } from './entry';
import type { Expiry } from './expiry';

/** A cache's entries, as far as a failure concerns them. */
interface Holder {
  readonly store: Slots;
  readonly expiry: Expiry | undefined;
  readonly disposer: Disposer | undefined;
  at(slot: Slot): Entry | undefined;
  holds(entry: Entry): boolean;
  write(entry: Entry, kept: unknown, call: LocalCall): void;
}

/** What is left to do with the run: nothing, since it is stored; to take it out of the parts; or out of the store too. */
type Rest = 'stored' | 'toEnd' | 'toWithdraw';

export function actOnFailure(entries: Holder, run: Entry, failure: Failure, call: LocalCall): Rest {
  const { refresh } = run;
  const latest = run.series?.latest;
  if (latest && latest !== run && failure.cooldown > 0 && latest.isPending && entries.holds(latest))
    carry(entries, latest, remember(entries, run, failure, call));
  // A promise that is not in its slot has lost that to another run.
  const isWanted = run.isWanted && (refresh || !run.isPromise || entries.holds(run));
  const remembered = isWanted && failure.cooldown > 0 ? remember(entries, run, failure, call) : undefined;
  if (refresh) return actOnRefresh(entries, run, refresh, failure, remembered);
  if (remembered === undefined || !run.isWanted) return 'toWithdraw';
  standFor(entries, run, remembered);
  if (!run.isPromise) return entries.store.fill(run.slot, run) ? 'stored' : 'toEnd';
  entries.expiry?.watch(run);
  return 'stored';
}

/** After a transient failure, the slot's entry stays and carries it. After any other, that entry must go. */
function actOnRefresh(
  entries: Holder,
  run: Entry,
  refresh: Refresh,
  { isTransient }: Failure,
  remembered: Entry | undefined,
): Rest {
  const old = entries.store.refreshes?.isUndisturbed(refresh) ? entries.at(run.slot) : undefined;
  const settled = run.isWanted && !old?.isPending ? old : undefined;
  if (settled && !isTransient) {
    entries.disposer?.leave(settled, 'expired');
    if (remembered) standFor(entries, run, remembered);
    return entries.store.finishRefresh(refresh, !!remembered) ? 'stored' : 'toEnd';
  }
  if (isTransient) run.fallback = old;
  if (remembered && settled) carry(entries, settled, remembered);
  return 'toWithdraw';
}

/** Under steady calls, a run that is slow to fail has lost its slot by then. Its failure must still count. */
export function noteTakeOver(earlier: Entry, later: Entry): void {
  later.series = earlier.series ??= { latest: later };
  later.series.latest = later;
}

/** Has a stored entry carry a failure. One with no lifetime never expires, so no call would run anyway. */
function carry({ expiry }: Holder, entry: Entry, failure: Entry): void {
  if (entry.lifetime === undefined) return;
  entry.lifetime.failure = failure;
  if (entry.isPending) expiry?.lingering.delete(entry);
  expiry?.watch(entry);
}

/** Keeps an error as a result would be kept, since it too may refer to an owner. */
function remember(entries: Holder, run: Entry, { error, cooldown }: Failure, call: LocalCall): Entry {
  const failure = new Entry(run.slot);
  failure.isPromise = run.isPromise;
  entries.write(failure, error, call);
  entries.expiry?.start(failure, cooldown);
  return failure;
}

/** Makes a failed run's entry one that expired long ago, and stays only for as long as its failure does. */
function standFor(entries: Holder, run: Entry, failure: Entry): void {
  run.isPending = false;
  run.kept = run.coarse = run.hasStateChanged = undefined;
  run.lifetime = { start: LONG_AGO, date: LONG_AGO, duration: 0, failure };
  entries.expiry?.lingering.delete(run);
}
