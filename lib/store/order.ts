import type { Slot } from '../engine/engine';

/**
 * Decides which entry leaves a full store next. An unbounded store has no order. A method must make all of its
 * change or none, even if the stack runs out, so it calls nothing once it has begun to write.
 */
export interface Order {
  /** Makes room for a new slot, which is one above the last. */
  grow(slot: Slot): void;
  add(slot: Slot): void;
  /** Notes a use of the slot's entry. */
  touch(slot: Slot): void;
  remove(slot: Slot): void;
  /** The entry that is to leave next. There is at least one. */
  victim(): Slot;
}
