import { Slot } from '../engine/engine';
import { clz32, is } from '../support/built-ins';

const enum Range {
  /** At most 4 MiB, of which only the pages that are used cost anything. */
  Mask = 2 ** 20 - 1,
}

export function isSmallInteger(value: unknown): value is number {
  return typeof value === 'number' && is(value & Range.Mask, value);
}

/**
 * Finds the slot of a lone small integer by its position, so that a large cache of them need not hash.
 * Speed: "Collatz lengths, unbounded" takes 1.5 to 2.1 times as long without.
 */
export class IntegerTable {
  private slots: Int32Array = new Int32Array(0);
  private integers: Int32Array = new Int32Array(0);

  find(integer: number): Slot {
    return integer < this.slots.length ? this.slots[integer] : Slot.None;
  }

  add(slot: Slot, integer: number): Slot {
    if (integer >= this.slots.length) this.slots = extended(this.slots, integer);
    if (slot >= this.integers.length) this.integers = extended(this.integers, slot);
    this.integers[slot] = integer;
    return (this.slots[integer] = slot);
  }

  /** Drops the slot's integer. False if it has none. */
  remove(slot: Slot): boolean {
    if (slot >= this.integers.length || this.slots[this.integers[slot]] !== slot) return false;
    this.slots[this.integers[slot]] = Slot.None;
    return true;
  }
}

/** A copy with room for `index`, whose length is a power of four. */
function extended(array: Int32Array, index: number): Int32Array {
  const larger = new Int32Array(4 << ((31 - clz32(index | 1024)) & ~1));
  larger.set(array);
  return larger;
}
