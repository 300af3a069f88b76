import { Slot } from '../engine/engine';
import { min } from '../support/built-ins';
import { zeros } from '../support/zeros';
import type { Order } from './order';

/** Exact LRU order, as a circular list around slot 0. It is the twin of the core's LruList. */
export class LruOrder implements Order {
  /** Each slot's older neighbour, and then its newer one. So the list starts with the newest and the oldest. */
  private links: Int32Array = new Int32Array(16);

  constructor(private readonly capacity: number) {}

  grow(slot: Slot): void {
    if (2 * slot < this.links.length) return;
    // It grows far ahead, since a typed array is slow to make and its pages cost nothing until they are used.
    const slots = slot > this.capacity ? slot + (slot >> 2) : min(16 * slot, this.capacity);
    const links = zeros(2 * (slots + 8));
    links.set(this.links);
    this.links = links;
  }

  add(slot: Slot): void {
    const { links } = this;
    const newest = links[0];
    links[slot << 1] = newest;
    links[(slot << 1) | 1] = Slot.None;
    links[(newest << 1) | 1] = links[0] = slot;
  }

  /** This is `remove` and then `add`, written out so that the stack cannot run out between the two. */
  touch(slot: Slot): void {
    const { links } = this;
    const newest = links[0];
    if (newest === slot) return;
    const older = links[slot << 1];
    const newer = links[(slot << 1) | 1];
    links[(older << 1) | 1] = newer;
    links[newer << 1] = older;
    links[slot << 1] = newest;
    links[(slot << 1) | 1] = Slot.None;
    links[(newest << 1) | 1] = links[0] = slot;
  }

  remove(slot: Slot): void {
    const { links } = this;
    const older = links[slot << 1];
    const newer = links[(slot << 1) | 1];
    links[(older << 1) | 1] = newer;
    links[newer << 1] = older;
  }

  victim(): Slot {
    return this.links[1];
  }

  slots(): Slot[] {
    const slots: Slot[] = [];
    for (let slot = Slot.None; (slot = this.links[(slot << 1) | 1]) !== Slot.None;) slots.push(slot);
    return slots;
  }
}
