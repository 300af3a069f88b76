import { Slot } from '../engine/engine';
import { Heap } from '../support/heap';
import { type Slots, VACANT } from './slots';

/** How many entries one call frees for others. It adds at most one, so sweeping keeps up. */
export const SWEEP_STEPS = 256;

/** Finds the values of a store whose time has come. `dueOf` gives that time, or Infinity. */
export class Deadlines<Value> {
  /** No value is due before this. */
  private soonest = Infinity;
  /**
   * When to look at which slot, whose value may have left by then. Most do, so the slots are listed only once
   * one is due. Speed: "a ttl for each entry, 1,000 kept of 10,000".
   */
  private heap = new Heap<Slot>();
  private firstUnlisted: number = Slot.First;

  constructor(
    private readonly store: Slots,
    private readonly dueOf: (value: Value) => number,
    /** Whether a value's time can be put off without a call of `add`. */
    private readonly mayBePutOff = false,
  ) {}

  add(slot: Slot, due: number): void {
    if (due < this.soonest) this.soonest = due;
    if (slot >= this.firstUnlisted || !(due < Infinity)) return;
    this.heap.push(slot, due);
    if (this.heap.size <= 4 * this.store.values.length + 16) return;
    this.heap = new Heap();
    this.firstUnlisted = Slot.First;
  }

  /** Visits the values that are due by `now`, in at most this many steps. */
  sweep(now: number, steps: number, visit: (value: Value, slot: Slot) => void): void {
    if (!(now >= this.soonest)) return;
    // A bounded store may be about to evict, so it lists on until it has found a value that is due.
    do this.list(4 * steps);
    while (this.store.order && this.firstUnlisted < Infinity && this.heap.soonest > now);
    for (let slot; steps-- > 0 && (slot = this.heap.takeDue(now)) !== undefined;) {
      const due = this.dueAt(slot);
      if (due <= now) visit(this.store.values[slot] as Value, slot);
      else if (this.mayBePutOff) this.add(slot, due);
    }
    if (this.firstUnlisted === Infinity) this.soonest = this.heap.soonest;
  }

  private list(count: number): void {
    const { length } = this.store.values;
    for (; this.firstUnlisted < length && count > 0; this.firstUnlisted++, count--) {
      const due = this.dueAt(this.firstUnlisted);
      if (due < Infinity) this.heap.push(this.firstUnlisted, due);
    }
    if (this.firstUnlisted >= length) this.firstUnlisted = Infinity;
  }

  private dueAt(slot: Slot): number {
    const value = this.store.values[slot];
    // A store that has been closed has no slots.
    return value === VACANT || value === undefined ? Infinity : this.dueOf(value as Value);
  }
}
