import { Slot } from '../engine/engine';
import { clz32, is } from '../support/built-ins';
import { SteadyMap } from '../support/steady-map';

const enum Range {
  Mask = 2 ** 20 - 1,
  /** The array grows to at most this many positions for each integer that is there. */
  PerInteger = 32,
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
  /** The integers past the end of `slots`, which are too few to be worth a longer array. */
  private readonly outliers = new SteadyMap<number, Slot>();
  private integers: Int32Array = new Int32Array(0);
  private count = 0;

  find(integer: number): Slot {
    return integer < this.slots.length ? this.slots[integer] : (this.outliers.get(integer) ?? Slot.None);
  }

  add(slot: Slot, integer: number): Slot {
    if (integer >= this.slots.length && lengthFor(integer) <= Range.PerInteger * this.count)
      this.grow(integer);
    if (slot >= this.integers.length) this.integers = extended(this.integers, slot);
    this.integers[slot] = integer;
    if (integer < this.slots.length) this.slots[integer] = slot;
    else this.outliers.set(integer, slot);
    this.count++;
    return slot;
  }

  /** Drops the slot's integer. False if it has none. */
  remove(slot: Slot): boolean {
    if (slot >= this.integers.length) return false;
    const integer = this.integers[slot];
    if (this.find(integer) !== slot) return false;
    if (integer < this.slots.length) this.slots[integer] = Slot.None;
    else this.outliers.vacate(integer);
    this.count--;
    return true;
  }

  /** Any call may run out of stack, so the outliers that now fit leave their Map last. */
  private grow(integer: number): void {
    const { outliers } = this;
    const slots = extended(this.slots, integer);
    const fitting = [...outliers.keys()].filter(
      (outlier) => outlier >= this.slots.length && outlier < slots.length,
    );
    for (const outlier of fitting) slots[outlier] = this.find(outlier);
    this.slots = slots;
    for (const outlier of fitting) outliers.delete(outlier);
  }
}

/** The power of four that has room for `index`. */
const lengthFor = (index: number): number => 4 << ((31 - clz32(index | 1024)) & ~1);

function extended(array: Int32Array, index: number): Int32Array {
  const larger = new Int32Array(lengthFor(index));
  larger.set(array);
  return larger;
}
