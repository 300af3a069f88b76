// What withdraws a ticket when its call never reaches its `finally`.

import { core } from '../engine/addon';
import { type Timers, realTimers, setImmediate } from '../support/real-time';

/** The timers on which an unwinding is pending. */
let pendingOn: Timers | undefined;

/** A vm timeout cuts a call off. Once the event loop turns, no ticket that has not been detached can be in use. */
export function unwindSoon(): void {
  const timers = realTimers();
  if (pendingOn === timers) return;
  // It must not keep the loop alive, or a call in 'beforeExit' would bring that event back for ever. A loop that is
  // only idle turns when a waiter calls `checkThreads`.
  setImmediate(() => {
    pendingOn = undefined;
    core.unwind();
  }).unref?.();
  pendingOn = timers;
}

/** An async call that awaits a promise which nothing can settle any more is collected, and is watched here. */
export const strandedTickets = new FinalizationRegistry<number>((ticket) => core.withdraw(ticket));
