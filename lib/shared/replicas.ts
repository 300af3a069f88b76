import type { Wrapping } from '../cache/cache';
import { type Observer, Store, VACANT } from '../cache/store';
import { type Slot, Slots } from '../engines/engine';
import type { Frame } from '../engines/scratch';

/** This thread's decoded copy of a shared entry. */
export interface Replica {
  readonly value: unknown;
  /** The entry's slot in the shared cache, and that slot's version when the copy was made. */
  readonly slot: Slot;
  readonly version: number;
  /** By `realNow`. */
  readonly expires: number;
  /** The size of key and value together. */
  readonly cells: number;
}

const MOST_REPLICAS = 2 ** 14;
/** 8 MiB of encoded keys and values. */
const MOST_CELLS = 2 ** 20;

/** A bounded, private cache of replicas, so that most hits neither lock nor decode. */
export class Replicas implements Observer {
  readonly store: Store;
  private cells = 0;

  constructor(owner: Wrapping) {
    this.store = new Store(owner, Math.min(owner.settings.maxsize ?? Infinity, MOST_REPLICAS), this);
  }

  at(slot: Slot): Replica | undefined {
    const replica = this.store.values[slot];
    return replica === VACANT ? undefined : (replica as Replica);
  }

  /** `key` is the call's parts if they are all primitive, and otherwise their frame. */
  add(key: readonly unknown[] | Frame, replica: Replica): void {
    const { store } = this;
    if (replica.cells > MOST_CELLS) return;
    while (store.size > 0 && this.cells + replica.cells > MOST_CELLS) store.evict();
    const claim = typeof key === 'number' ? store.locateFrame(true, key) : store.claim(key);
    if (claim < Slots.None && store.fill(-claim, replica)) this.cells += replica.cells;
  }

  removed(replica: unknown): void {
    this.cells -= (replica as Replica).cells;
  }
}
