import { ABSENT } from '../cache/cache';
import { Store } from '../cache/store';
import { type Engine, type Frame, type Slot, Slots } from '../engines/engine';

/** This thread's decoded copy of a shared entry. */
export interface Replica {
  readonly value: unknown;
  /** The entry's slot in the shared cache, and that slot's version when the copy was made. */
  readonly slot: Slot;
  readonly version: number;
  /** By `realNow`. */
  readonly expires: number;
}

const MOST_REPLICAS = 2 ** 14;
/** 8 MiB of encoded keys and values. */
const MOST_CELLS = 2 ** 20;

/** A bounded, private cache of replicas, so that most hits neither lock nor decode. */
export class Replicas {
  readonly store: Store<Replica>;
  private cellsBySlot: number[] = [0];
  private cells = 0;

  constructor(engine: Engine, maxsize: number | null) {
    this.store = new Store(engine, Math.min(maxsize ?? Infinity, MOST_REPLICAS));
    this.store.addKeeper(this);
  }

  /** The key must have been through `store.find`. `cells` is the size of key and value together. */
  add(key: Frame, replica: Replica, cells: number): void {
    if (cells > MOST_CELLS) return;
    if (this.cells + cells > MOST_CELLS) this.store.clear();
    const slot = this.store.claim(key);
    if (slot === Slots.None) return;
    this.cellsBySlot[slot] = cells;
    this.cells += cells;
    this.store.values[slot] = replica;
  }

  at(slot: Slot): Replica | undefined {
    const replica = this.store.values[slot];
    return replica === ABSENT ? undefined : replica;
  }

  release(slot: Slot): void {
    this.cells -= this.cellsBySlot[slot] ?? 0;
    this.cellsBySlot[slot] = 0;
  }

  clear(): void {
    this.cellsBySlot = [0];
    this.cells = 0;
  }
}
