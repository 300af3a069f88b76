import { type Slot, Slots } from './engine';

const UNLINKED = -1;
const NO_LINKS = new Int32Array(2);

/**
 * A circular doubly linked list of slots, oldest first, with slot 0 as its sentinel. Its changes call
 * nothing, so running out of stack cannot leave one half made.
 */
export class SlotList {
  /** Each slot's older and newer neighbour. */
  private links = NO_LINKS;

  get oldest(): Slot {
    return this.links[1];
  }

  has(slot: Slot): boolean {
    return slot !== Slots.None && 2 * slot < this.links.length && this.links[2 * slot] !== UNLINKED;
  }

  /** Makes room for the slots up to `last`. */
  reserve(last: Slot): void {
    if (2 * last < this.links.length) return;
    const links = new Int32Array(4 * last).fill(UNLINKED);
    links.set(this.links);
    this.links = links;
  }

  /** Adds the slot, or moves it if it is there. */
  makeNewest(slot: Slot): void {
    const { links } = this;
    const older = links[2 * slot];
    if (older !== UNLINKED) {
      const newer = links[2 * slot + 1];
      links[2 * older + 1] = newer;
      links[2 * newer] = older;
    }
    const newest = links[0];
    links[2 * slot] = newest;
    links[2 * slot + 1] = Slots.None;
    links[2 * newest + 1] = links[0] = slot;
  }

  /** Requires `has(slot)`. */
  remove(slot: Slot): void {
    const { links } = this;
    const older = links[2 * slot];
    const newer = links[2 * slot + 1];
    links[2 * older + 1] = newer;
    links[2 * newer] = older;
    links[2 * slot] = UNLINKED;
  }

  clear(): void {
    this.links = NO_LINKS;
  }
}
