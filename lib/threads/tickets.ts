// What withdraws a ticket when its call never reaches its `finally`.

import { core } from '../engine/addon';
import { setImmediate } from '../support/real-time';

let willUnwind = false;

/** A vm timeout cuts a call off. Once the event loop turns, no ticket that has not been detached can be in use. */
export function unwindSoon(): void {
  if (willUnwind) return;
  setImmediate(() => {
    willUnwind = false;
    core.unwind();
  });
  willUnwind = true;
}

/** An async call that awaits a promise which nothing can settle any more is collected, and is watched here. */
export const strandedTickets = new FinalizationRegistry<number>((ticket) => core.withdraw(ticket));
