import { type Slot, Slots, type Table } from '../engines/engine';
import type { Scratch } from '../engines/scratch';
import { giveIds } from '../keys/identity';
import { KeyBuilder } from '../keys/key-builder';
import { Snapshot } from '../keys/snapshots';
import { Few, firstOf, listOf } from '../keys/tuples';
import { epoch } from '../support/epoch';
import { isObject } from '../support/kinds';
import type { Wrapping } from './cache';
import { IntegerTable, isSmallInteger } from './integer-table';
import type { Claim, Store } from './store';
import { TupleTable } from './tuple-table';

/** The keys that a store's own indexes do not hold: in the engine's table, as cells, or by their position. */
export class CellIndex {
  readonly keys: KeyBuilder;
  readonly table: Table;
  private readonly scratch: Scratch;
  /** Calls with large constant arguments, by identity, so that a repeat need not even copy their cells. */
  private repeats: TupleTable | undefined = undefined;
  private integers: IntegerTable | undefined = undefined;
  private epoch = epoch.now;

  constructor(
    private readonly owner: Wrapping,
    private readonly store: Store,
  ) {
    this.keys = new KeyBuilder(owner);
    this.table = owner.engine.createTable();
    this.scratch = owner.engine.scratch;
  }

  /**
   * Writes a call's key, which runs user code, and has the store locate it. None for an unhashable call that
   * is to be tolerated.
   */
  locate(claiming: boolean, parts: readonly unknown[]): Claim {
    const { store } = this;
    const repeated = this.recall(parts);
    if (repeated !== Slots.None) return claiming ? store.join(repeated) : repeated;
    const { scratch, keys } = this;
    const { equatables, encoder } = keys;
    const { changeables } = encoder;
    const mark = equatables.held.length;
    const key = scratch.open();
    // As KeyBuilder.withFrame, without a closure.
    try {
      const claim = keys.write(key, parts, claiming) ? store.locateFrame(claiming, key) : Slots.None;
      if (claim < 0 && equatables.held.length > mark) equatables.attach(-claim, mark);
      if (claim > 0 && encoder.changeables === changeables) this.remember(parts, scratch.sizeOf(key), claim);
      return claim;
    } finally {
      scratch.top = key;
      equatables.letGo(mark);
      scratch.trim();
    }
  }

  /** As `locate`, for a promoted call. Most need no rules to be written. */
  locateTuple(claiming: boolean, count: number, a: unknown, b: unknown, c: unknown): Claim {
    const { scratch, store } = this;
    if (count === 1 && isSmallInteger(a)) {
      const integers = (this.integers ??= new IntegerTable());
      const slot = integers.find(a);
      return !claiming ? slot : slot === Slots.None ? -integers.add(store.take(), a) : store.join(slot);
    }
    if (count <= Few.Most && scratch.draft(count, a, b, c)) return store.locateFrame(claiming, scratch.top);
    return this.locate(claiming, listOf(count, a, b, c));
  }

  recall(parts: readonly unknown[]): Slot {
    // `define_key` may have changed the rules.
    if (this.epoch !== epoch.now) [this.repeats, this.epoch] = [undefined, epoch.now];
    return this.repeats === undefined || parts.length === 0 ? Slots.None : this.repeats.find(parts);
  }

  /** Offers a call that has hit, and whose key of this many cells had nothing changeable in it. */
  remember(parts: readonly unknown[], cells: number, slot: Slot): void {
    const { state, method, given } = this.owner.settings;
    // An argument that is held might lead back to a method's instance.
    if (cells < Snapshot.LeastCells || state || method || given.weak || !parts.some(isObject)) return;
    if (this.repeats === undefined || this.repeats.crowded) this.repeats = new TupleTable(Infinity);
    this.repeats.remove(slot);
    giveIds(parts);
    if (this.repeats.find(parts) === Slots.None)
      this.repeats.add(slot, firstOf(parts), parts.at(1), parts.at(2));
  }

  /** Files a tuple, whose objects all go by identity. False if memory has run out. */
  adopt(tuple: readonly unknown[], slot: Slot): boolean {
    const { scratch, keys, table } = this;
    const [a, b, c] = tuple;
    if (tuple.length === 1 && isSmallInteger(a))
      return (this.integers ??= new IntegerTable()).add(slot, a) === slot;
    if (tuple.length <= Few.Most && scratch.draft(tuple.length, a, b, c))
      return table.find(scratch.top, slot) === slot;
    return keys.withFrame(
      (key) => keys.write(key, tuple, false, 'identity') && table.find(key, slot) === slot,
    );
  }

  remove(slot: Slot): void {
    if (this.integers?.remove(slot)) return;
    this.repeats?.remove(slot);
    this.table.remove(slot);
    this.keys.equatables.release(slot);
  }
}
