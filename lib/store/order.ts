import type { Slot } from '../engine/engine';
import type { List } from '../keys/tuples';
import type { ObjectsMode } from '../types';

/**
 * Decides which entry leaves a full store next. An unbounded store has no order. A method must make all of its
 * change or none, even if the stack runs out, so it calls nothing once it has begun to write.
 */
export interface Order {
  /** Makes room for a new slot, which is one above the last. */
  grow(slot: Slot): void;
  /** Hears of the key for which a slot has been reserved. It may run user code. */
  noteKey?(slot: Slot, parts: List, mode: ObjectsMode): void;
  add(slot: Slot): void;
  /** Notes a use of the slot's entry. */
  touch(slot: Slot): void;
  remove(slot: Slot): void;
  /** Picks the entry that now leaves. There is at least one. */
  victim(): Slot;
  /** All entries, in the order in which they would leave. */
  slots(): Slot[];
}
