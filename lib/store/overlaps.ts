import type { Slot } from '../engine/engine';
import { min } from '../support/built-ins';

interface Overlap {
  /** The calls that are running for the slot's key. They nest, so the last to start is the first to end. */
  runs: number;
  /** How many of them, from the outermost on, must not store their results. */
  cancelled: number;
}

/** The reserved slots whose key was called again, deleted or set meanwhile. Any other reservation has one run. */
export class Overlaps {
  private readonly bySlot = new Map<Slot, Overlap>();

  has(slot: Slot): boolean {
    return this.bySlot.size > 0 && this.bySlot.has(slot);
  }

  join(slot: Slot): void {
    this.of(slot).runs++;
  }

  /** Keeps out the results of all runs but the `spared` innermost. */
  cancel(slot: Slot, spared: number): void {
    const overlap = this.of(slot);
    overlap.cancelled = overlap.runs - spared;
  }

  /** Ends the innermost run. True if it may store its result. */
  leave(slot: Slot): boolean {
    const overlap = this.of(slot);
    const wanted = overlap.runs-- > overlap.cancelled;
    overlap.cancelled = min(overlap.cancelled, overlap.runs);
    if (overlap.runs === 0) this.bySlot.delete(slot);
    return wanted;
  }

  private of(slot: Slot): Overlap {
    let overlap = this.bySlot.get(slot);
    if (overlap === undefined) this.bySlot.set(slot, (overlap = { runs: 1, cancelled: 0 }));
    return overlap;
  }
}
