import { Tag } from '../engine/cells';
import { Slot, type Table } from '../engine/engine';
import type { Scratch } from '../engine/scratch';
import { put } from '../support/put';
import { type Holds, type Token, letGoOf } from './holds';
import type { Walk } from './walk';

export const enum Large {
  /** 1 KiB. A part that no other key has gains nothing, and from here on its own look-up costs little beside it. */
  Cells = 128,
}

/** Lends slots of the store, which then never get an entry. */
export interface SlotLender {
  readonly isClosed: boolean;
  reserve(): Slot;
  unreserve(slot: Slot): void;
}

class Part implements Token {
  holders = 0;

  constructor(
    private readonly parts: LargeParts,
    private readonly slot: Slot,
    /** The tokens that its cells name. */
    private readonly inner: readonly Token[],
  ) {}

  free(): void {
    this.parts.remove(this.slot);
    this.inner.forEach(letGoOf);
  }
}

/**
 * Keeps each large string, container or state once, however many keys have it. Its cells are filed in the table of
 * keys, and a key has only their slot. Size alone decides what is large, so equal keys still have equal cells.
 * No key is mistaken for a part, since a key that is one large value has become a single cell.
 */
export class LargeParts {
  /** Goes up with each part that could not be filed. A key that has such a part must not be used. */
  failures = 0;
  private readonly bySlot: (Part | undefined)[] = [];

  constructor(
    private readonly scratch: Scratch,
    private readonly table: Table,
    private readonly slots: SlotLender,
    readonly holds: Holds,
  ) {}

  /** Puts one cell in place of those from `start` on, if they are many. `mark` was taken before they were written. */
  shorten(start: number, mark: number, walk: Walk): void {
    const { scratch, holds, bySlot } = this;
    const cells = scratch.top - start;
    if (cells < Large.Cells) return;
    const slot = this.slots.isClosed ? Slot.None : this.file(start);
    if (slot === Slot.None) return void this.failures++;
    const part = bySlot.at(slot) ?? put(bySlot, slot, new Part(this, slot, holds.take(mark)));
    holds.letGo(mark);
    holds.add(part);
    scratch.top = start;
    scratch.tag(Tag.Reference, slot);
    walk.limit -= cells - 1;
  }

  remove(slot: Slot): void {
    this.bySlot[slot] = undefined;
    this.table.remove(slot);
    this.slots.unreserve(slot);
  }

  private file(start: number): Slot {
    const { scratch, slots } = this;
    const spare = slots.reserve();
    // A table reads the size from the cell before, so that cell is borrowed.
    const header = start - 1;
    const borrowed = scratch.sizeOf(header);
    try {
      scratch.close(header);
      const slot = this.table.find(header, spare);
      if (slot !== spare) slots.unreserve(spare);
      return slot;
    } finally {
      scratch.words[2 * header] = borrowed;
    }
  }
}
