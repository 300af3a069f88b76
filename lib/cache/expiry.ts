import { type Slot, Slots } from '../engines/engine';
import { SlotList } from '../engines/slot-list';
import type { SlotKeeper, Store } from './store';

/**
 * The option `ttl`. It sets no timer, and looks `performance` up at each use so that fake clocks work.
 * All entries live equally long, so the order of storing is the order of expiry.
 */
export class Expiry implements SlotKeeper {
  private storedAt: number[] = [NaN];
  private readonly byAge = new SlotList();

  constructor(
    private readonly store: Store<unknown>,
    private readonly ttl: number,
  ) {
    store.addKeeper(this);
  }

  /** An entry from the future is not fresh: the clock has been replaced since, and its age is unknown. */
  isFresh(slot: Slot, now: number): boolean {
    const age = now - this.storedAt[slot];
    return age >= 0 && age < this.ttl;
  }

  start(slot: Slot, now: number): void {
    this.byAge.reserve(slot);
    this.storedAt[slot] = now;
    this.byAge.makeNewest(slot);
  }

  /** Removes the entries that have expired. */
  sweep(now: number): void {
    const { byAge } = this;
    while (byAge.oldest !== Slots.None && !this.isFresh(byAge.oldest, now)) this.store.remove(byAge.oldest);
  }

  release(slot: Slot): void {
    if (this.byAge.has(slot)) this.byAge.remove(slot);
  }

  clear(): void {
    this.byAge.clear();
    this.storedAt = [NaN];
  }
}
