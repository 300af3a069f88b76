import { Slot, type Table } from '../engine/engine';
import type { Offset, Scratch } from '../engine/scratch';
import { giveIds } from '../keys/identity';
import { KeyBuilder } from '../keys/key-builder';
import { Large } from '../keys/large-parts';
import { Snapshot } from '../keys/snapshots';
import { Few, firstOf, listOf, modeOf } from '../keys/tuples';
import { epoch } from '../support/epoch';
import { isObject } from '../support/kinds';
import type { Wrapping } from '../cache/cache';
import { IntegerTable, isSmallInteger } from './integer-table';
import type { Lookup, Slots } from './slots';
import { TupleTable } from './tuple-table';

/** The keys that a store's own indexes do not hold: in the engine's table, as cells, or by their position. */
export class CellIndex {
  readonly keys: KeyBuilder;
  readonly table: Table;
  private readonly scratch: Scratch;
  /**
   * Calls with large constant arguments, by identity, so that a repeat need not write its key.
   * Speed: "hit, the same array, frozen" takes 3 times as long without, and far longer with a portable key.
   */
  private repeats: TupleTable | undefined = undefined;
  /** How many calls `repeats` has turned away since it became crowded. */
  private turnedAway = 0;
  private integers: IntegerTable | undefined = undefined;
  /** The slot that the next new key gets. The table files that key in the same call that fails to find it. */
  private spare = Slot.None;
  private epoch = epoch.now;

  constructor(
    private readonly owner: Wrapping,
    private readonly store: Slots,
  ) {
    this.table = owner.engine.createTable();
    this.keys = new KeyBuilder(owner, this.table, store);
    this.scratch = owner.engine.scratch;
  }

  /**
   * Writes a call's key, which runs user code, and finds its slot or, if it `reserves`, files it under a new
   * one. Gives None for an unhashable call that is to be tolerated.
   */
  locate(reserves: boolean, parts: readonly unknown[]): Lookup {
    const { store } = this;
    const repeated = this.recall(parts);
    if (repeated !== Slot.None) return reserves ? store.use(repeated) : repeated;
    const { scratch, keys } = this;
    const { holds, encoder } = keys;
    const { changeables } = encoder;
    const mark = holds.mark();
    const key = scratch.open();
    // This is KeyBuilder.withKey, without the cost of a closure.
    try {
      const found = keys.write(key, parts, reserves) ? this.locateWritten(reserves, key) : Slot.None;
      if (found < 0) holds.attach(-found, mark);
      if (found < 0) this.noteKey(-found, parts);
      // Where nothing is changeable, only a large part is held.
      if (found > 0 && encoder.changeables === changeables)
        this.remember(parts, holds.mark() > mark ? Large.Cells : scratch.sizeOf(key), found);
      return found;
    } finally {
      scratch.top = key;
      holds.letGo(mark);
      scratch.trim();
    }
  }

  /** As `locate`, for a tuple of a large store. Most need no rules to be written. */
  locateTuple(reserves: boolean, count: number, a: unknown, b?: unknown, c?: unknown): Lookup {
    const { scratch, store } = this;
    let found: Lookup;
    if (count === 1 && isSmallInteger(a)) {
      const integers = (this.integers ??= new IntegerTable());
      const slot = integers.find(a);
      found = !reserves ? slot : slot === Slot.None ? -integers.add(store.reserve(), a) : store.use(slot);
    } else if (count <= Few.Most && scratch.writeShortKey(count, a, b, c)) {
      found = this.locateWritten(reserves, scratch.top);
    } else return this.locate(reserves, listOf(count, a, b, c));
    if (found < 0) store.order?.noteKey?.(-found, listOf(count, a, b, c), 'identity');
    return found;
  }

  /** As `locate`, for a key that has been written. */
  locateWritten(reserves: boolean, key: Offset): Lookup {
    const { store } = this;
    if (store.isClosed) return Slot.None;
    if (!reserves) return this.table.find(key, Slot.None);
    const spare = (this.spare ||= store.reserve());
    const slot = this.table.find(key, spare);
    if (slot !== spare) return slot === Slot.None ? slot : store.use(slot);
    this.spare = Slot.None;
    return -slot;
  }

  /** The slot of a call that `remember` has taken. */
  recall(parts: readonly unknown[]): Slot {
    // `define_key` may have changed the rules.
    if (this.epoch !== epoch.now) [this.repeats, this.epoch] = [undefined, epoch.now];
    return this.repeats === undefined || parts.length === 0 ? Slot.None : this.repeats.find(parts);
  }

  /** Offers a call that has hit, and whose key of at least this many cells had nothing changeable in it. */
  remember(parts: readonly unknown[], cells: number, slot: Slot): void {
    const { state, method, weak } = this.owner.settings;
    // An argument that is held might lead back to a method's instance.
    if (cells < Snapshot.LeastCells || state || method || weak || !parts.some(isObject)) return;
    if (this.repeats?.crowded) {
      // A new table takes a step for each slot of the store, so it waits for as many calls.
      if (++this.turnedAway < this.store.values.length) return;
      [this.repeats, this.turnedAway] = [undefined, 0];
    }
    this.repeats ??= new TupleTable(true);
    this.repeats.remove(slot);
    giveIds(parts);
    if (this.repeats.find(parts) === Slot.None)
      this.repeats.add(slot, firstOf(parts), parts.at(1), parts.at(2));
  }

  /** Files a tuple, whose objects all go by identity. False if memory has run out. */
  adopt(tuple: readonly unknown[], slot: Slot): boolean {
    const { scratch, keys, table } = this;
    const a = tuple[0];
    if (tuple.length === 1 && isSmallInteger(a))
      return (this.integers ??= new IntegerTable()).add(slot, a) === slot;
    if (tuple.length <= Few.Most && scratch.writeShortKey(tuple.length, a, tuple.at(1), tuple.at(2)))
      return table.find(scratch.top, slot) === slot;
    const mark = keys.holds.mark();
    return keys.withKey((key) => {
      const isFiled = keys.write(key, tuple, false, 'identity') && table.find(key, slot) === slot;
      if (isFiled) keys.holds.attach(slot, mark);
      return isFiled;
    });
  }

  remove(slot: Slot): void {
    if (this.integers?.remove(slot)) return;
    this.repeats?.remove(slot);
    // The addon frees the last key that was removed only at its next call, so the large parts go first.
    this.keys.holds.release(slot);
    this.table.remove(slot);
  }

  /** The order runs user code, whose own keys must not take the place of the identities that this one has left. */
  private noteKey(slot: Slot, parts: readonly unknown[]): void {
    const { identities } = this.keys;
    this.store.order?.noteKey?.(slot, parts, modeOf(this.owner.settings));
    this.keys.identities = identities;
  }
}
