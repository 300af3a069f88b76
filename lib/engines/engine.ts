import type { Scratch } from './scratch';

/** An entry's number, fixed while the entry lives. Values are kept in JavaScript, by slot. */
export type Slot = number;

/** The offset in the scratch buffer of a key's header cell. */
export type Frame = number;

export const enum Slots {
  /** Never an entry. */
  None = 0,
  /** The most entries in one table, since V8 cannot grow the array of values much further. */
  Most = 2 ** 26,
}

/** Keys in exact LRU order. A call that throws has changed nothing. */
export interface Table {
  readonly size: number;
  /** Leaves the order alone, and the key's hash in its frame. */
  find(key: Frame): Slot;
  /** Makes an entry the most recently used. */
  touch(slot: Slot): void;
  /**
   * Adds a key that has been through `find`. A full table reuses the slot of its oldest entry. Gives no slot
   * if the key is there by now, or if memory ran out.
   */
  add(key: Frame): Slot;
  remove(slot: Slot): void;
  clear(): void;
}

/** All that differs between the addon and its pure twin. */
export interface Engine {
  readonly name: 'native' | 'js';
  readonly scratch: Scratch;
  createTable(capacity: number): Table;
}
