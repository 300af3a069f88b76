import { type Engine, type Frame, type Slot, Slots, type Table } from '../engines/engine';
import * as cache from './cache';
import { Front, Width } from './front';

const ABSENT: typeof cache.ABSENT = cache.ABSENT;

/** Keeps something of its own by slot. Releasing a slot that it has nothing for is harmless. */
export interface SlotKeeper {
  release(slot: Slot): void;
  clear(): void;
}

const { clz32 } = Math;

const NO_FRONT = new Front(1);
const LEAST_FRONT = 8;
const LARGEST_FRONT = 2 ** 15;
/** In a cache that has outgrown its front, one hit in this many is remembered: mostly those on hot keys. */
const CROWDED_ADMISSION = 32;

/** A line for each slot, up to a point. Far past it the front rarely hits, and must at least stay in the CPU's cache. */
function frontSizeFor(slots: number): number {
  if (slots > 4 * LARGEST_FRONT) return 1024;
  return slots > LARGEST_FRONT ? LARGEST_FRONT : 1 << (32 - clz32((slots - 1) | (LEAST_FRONT - 1)));
}

/**
 * A table with its values and its front.
 *
 * Any call can run out of stack, so a slot reads ABSENT from the moment it changes hands until everything
 * about its new entry is in place. An entry that is left half made is then a miss, never a wrong hit.
 */
export class Store<Value> {
  /** By slot. Slot 0 is always ABSENT. */
  values: (Value | typeof ABSENT)[] = [ABSENT];
  front = NO_FRONT;
  readonly table: Table;
  private readonly keepers: SlotKeeper[] = [];
  private hitsUntilAdmission = 0;

  constructor(engine: Engine, maxsize: number | null) {
    this.table = engine.createTable(Math.min(maxsize ?? Slots.Most, Slots.Most));
  }

  addKeeper(keeper: SlotKeeper): void {
    if (!this.keepers.includes(keeper)) this.keepers.push(keeper);
  }

  /** The slot of a whole entry, if the key has one. */
  find(key: Frame): Slot {
    const slot = this.table.find(key);
    if (slot === Slots.None || this.values[slot] !== ABSENT) return slot;
    this.remove(slot);
    return Slots.None;
  }

  /** Offers a call that has just hit to the front. Waiting for a hit spares calls that never come again. */
  promote(slot: Slot, count: number, a: unknown, b: unknown, c: unknown): void {
    if (count > Width.Arguments) return;
    const slots = this.values.length - 1;
    if (slots > LARGEST_FRONT && --this.hitsUntilAdmission > 0) return;
    this.hitsUntilAdmission = CROWDED_ADMISSION;
    const size = frontSizeFor(slots);
    if (size !== this.front.size) this.front = this.front.resized(size);
    this.front.remember(slot, count, a, b, c);
  }

  /** A slot for a key that has been through `find`, if it can have one. The caller sets the value, last. */
  claim(key: Frame): Slot {
    const slot = this.table.add(key);
    if (slot !== Slots.None) {
      this.values[slot] = ABSENT;
      this.release(slot);
    }
    return slot;
  }

  put(key: Frame, value: Value): void {
    const slot = this.claim(key);
    if (slot !== Slots.None) this.values[slot] = value;
  }

  remove(slot: Slot): void {
    this.values[slot] = ABSENT;
    this.release(slot);
    this.table.remove(slot);
  }

  clear(): void {
    this.table.clear();
    this.values = [ABSENT];
    this.front = NO_FRONT;
    for (const keeper of this.keepers) keeper.clear();
  }

  private release(slot: Slot): void {
    const { keepers } = this;
    this.front.forget(slot);
    for (let i = 0; i < keepers.length; i++) keepers[i].release(slot);
  }
}
