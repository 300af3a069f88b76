import { type Slot, Slots, type Table } from '../engines/engine';
import type { Scratch } from '../engines/scratch';
import { KeyBuilder } from '../keys/key-builder';
import { LEAST_REMEMBERED } from '../keys/snapshots';
import { isObject } from '../support/kinds';
import type { Wrapping } from './cache';
import { TupleTable } from './tuple-table';

const MOST_REPEATS = 2 ** 12;

/** Finds a call's slot in the engine's table, by a key written as cells. */
export class CellIndex {
  readonly keys: KeyBuilder;
  readonly table: Table;
  private readonly scratch: Scratch;
  private readonly hasState: boolean;
  /** Calls with large constant arguments, by identity, so that a repeat need not even copy their cells. */
  private repeats: TupleTable | undefined = undefined;

  constructor(private readonly owner: Wrapping) {
    this.keys = new KeyBuilder(owner);
    this.table = owner.engine.createTable();
    this.scratch = owner.engine.scratch;
    this.hasState = owner.settings.state !== undefined;
  }

  /** As Table.find. It runs user code, and gives None for an unhashable call that is to be tolerated. */
  find(parts: readonly unknown[], spare: Slot): Slot {
    const { scratch } = this;
    if (!this.hasState && scratch.draft(parts)) return this.table.find(scratch.top, spare);
    return this.recall(parts) || this.findByRules(parts, spare);
  }

  recall(parts: readonly unknown[]): Slot {
    return this.repeats === undefined ? Slots.None : this.repeats.find(parts);
  }

  /** Offers a call that has hit, and whose key of this many cells had nothing changeable in it. */
  remember(parts: readonly unknown[], cells: number, slot: Slot): void {
    // An argument that is held might lead back to a method's instance.
    if (cells < LEAST_REMEMBERED || this.hasState || this.owner.settings.method || !parts.some(isObject))
      return;
    if (this.repeats === undefined || this.repeats.crowded) this.repeats = new TupleTable(MOST_REPEATS);
    this.repeats.remove(slot);
    this.repeats.add(parts, slot);
  }

  /** Files a tuple, whose objects all go by identity. False if memory has run out. */
  adopt(tuple: readonly unknown[], slot: Slot): boolean {
    const { scratch, keys, table } = this;
    if (scratch.draft(tuple)) return table.find(scratch.top, slot) === slot;
    return keys.withFrame(
      (key) => keys.write(key, tuple, false, 'identity') && table.find(key, slot) === slot,
    );
  }

  remove(slot: Slot): void {
    this.repeats?.remove(slot);
    this.table.remove(slot);
    this.keys.equatables.release(slot);
  }

  private findByRules(parts: readonly unknown[], spare: Slot): Slot {
    const { scratch, keys } = this;
    const { equatables, encoder } = keys;
    const { changeables } = encoder;
    const mark = equatables.held.length;
    const key = scratch.open();
    // As KeyBuilder.withFrame, without a closure.
    try {
      if (!keys.write(key, parts, spare !== Slots.None)) return Slots.None;
      const slot = this.table.find(key, spare);
      if (slot === Slots.None) return slot;
      if (slot === spare && equatables.held.length > mark) equatables.attach(slot, mark);
      if (slot !== spare && encoder.changeables === changeables)
        this.remember(parts, scratch.sizeOf(key), slot);
      return slot;
    } finally {
      scratch.top = key;
      equatables.letGo(mark);
      scratch.trim();
    }
  }
}
