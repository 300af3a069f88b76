import type { Slot } from '../engines/engine';
import { min } from '../support/built-ins';

interface Contest {
  /** The calls that are running for the slot's key. They nest, so the last to start is the first to end. */
  runs: number;
  /** How many of them, from the outermost on, must not store their results. */
  cancelled: number;
}

/** The claimed slots whose key was called again, deleted or set meanwhile. Any other claim has one run. */
export class Contests {
  private readonly bySlot = new Map<Slot, Contest>();

  has(slot: Slot): boolean {
    return this.bySlot.size > 0 && this.bySlot.has(slot);
  }

  join(slot: Slot): void {
    this.of(slot).runs++;
  }

  /** Keeps out the results of all runs but the `spared` innermost. */
  cancel(slot: Slot, spared: number): void {
    const contest = this.of(slot);
    contest.cancelled = contest.runs - spared;
  }

  /** Ends the innermost run. True if it may store its result. */
  leave(slot: Slot): boolean {
    const contest = this.of(slot);
    const wanted = contest.runs-- > contest.cancelled;
    contest.cancelled = min(contest.cancelled, contest.runs);
    if (contest.runs === 0) this.bySlot.delete(slot);
    return wanted;
  }

  private of(slot: Slot): Contest {
    let contest = this.bySlot.get(slot);
    if (contest === undefined) this.bySlot.set(slot, (contest = { runs: 1, cancelled: 0 }));
    return contest;
  }
}
