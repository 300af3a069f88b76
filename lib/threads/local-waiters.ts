import type { Grant } from '../remote/backend';

/** The async calls of one function, in this thread, that wait for one flight. */
export interface LocalWaiters {
  size: number;
  /** Set once this thread has the flight's outcome, which they all share, as on an unshared cache. */
  outcome: Grant;
  /** When the next of them may run the function beside a runner that is slow. */
  nextTakeOver: number;
}

export class WaitersByFlight {
  private readonly byFlight = new Map<number, LocalWaiters>();

  join(flight: number): LocalWaiters {
    const waiters = this.byFlight.get(flight) ?? { size: 0, outcome: undefined, nextTakeOver: 0 };
    this.byFlight.set(flight, waiters);
    waiters.size++;
    return waiters;
  }

  leave(flight: number, waiters: LocalWaiters): void {
    if (--waiters.size === 0 && this.byFlight.get(flight) === waiters) this.byFlight.delete(flight);
  }

  /** They see the outcome when the core wakes them. Calls that come later do not. */
  share(flight: number, outcome: Grant): void {
    const waiters = this.byFlight.get(flight);
    if (waiters !== undefined) waiters.outcome = outcome;
    this.byFlight.delete(flight);
  }
}
