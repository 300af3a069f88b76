import type { CoarseClock } from './coarse-clock';
import type { Offset, Scratch } from './scratch';

/** An entry's number, fixed while the entry lives. */
export const enum Slot {
  /** Never an entry. */
  None = 0,
  /** What a new store gives its first call. */
  First = 1,
  /** The most entries in one cache, since V8 cannot grow the array of values much further. */
  Most = 2 ** 26,
}

/** Keys made of cells, each filed under a slot that the caller chooses. */
export interface Table {
  /** The key's slot. A new key is filed under `spare`, unless that is None or memory has run out. */
  find(key: Offset, spare: Slot): Slot;
  /** Drops the slot's key, if it has one. */
  remove(slot: Slot): void;
  clear(): void;
}

/** All that differs between the addon and its pure twin. */
export interface Engine {
  readonly name: 'native' | 'js';
  readonly scratch: Scratch;
  /** A cheaper clock than the real one, if there is such, it suits this span, and no fake one is in place. */
  coarseClock?(span: number, fine: typeof performance): CoarseClock | undefined;
  createTable(): Table;
}
