import { type Slot, Slots } from '../engines/engine';
import type { Frame } from '../engines/scratch';
import { asTuple, standsForItself } from '../keys/tuples';
import type { Wrapping } from './cache';
import { CellIndex } from './cell-index';
import { Contests } from './contests';
import { type Tuple, TupleTable } from './tuple-table';

/** The value of a slot that has no entry, since `undefined` is a result like any other. */
export const VACANT: unique symbol = Symbol('vacant');

/** A slot with an entry, or the negative of one that the caller has claimed, or None if there is no key. */
export type Claim = number;

export type Reason = 'evicted' | 'expired' | 'deleted' | 'replaced' | 'cleared';

/** Hears of entries as they come and go. It must neither run user code nor change the store. */
export interface Observer {
  added?(): void;
  removed(value: unknown, reason: Reason): void;
}

/** A Map hashes every character of a newly made string, and past 16,383 of them only the length. */
const LONGEST_IN_MAP = 256;
/** With more keys than this and some deletions, a Map may throw. */
const MOST_IN_MAP = 2 ** 23;

const listOf = (tuple: Tuple): readonly unknown[] => (typeof tuple === 'number' ? [tuple] : tuple);

/**
 * An unshared cache's entries, in exact LRU order. Each has a slot, which the cheapest index that fits its
 * key leads to: a Map for a lone value, a TupleTable for a number or a few arguments, and the engine's table
 * for keys by contents and for tuples once they are many.
 *
 * A miss claims its slot at once, runs the function, and then fills or abandons the slot. Any call can run
 * out of stack, so a value is set last and cleared first: the worst that can remain is an unused slot.
 */
export class Store {
  values: unknown[] = [VACANT];
  size = 0;
  private closed = false;
  /** Each slot's older and newer neighbour, in a ring around slot 0. None if the cache is unbounded. */
  private links: Int32Array | undefined;
  private readonly capacity: number;
  /** Without links: the slot that was last evicted. */
  private cursor: Slot = Slots.None;
  /** Free slots: one at hand, which is all that a full cache needs, and the rest. */
  private spare: Slot = Slots.None;
  private free: Slot[] | undefined = undefined;
  private contests: Contests | undefined = undefined;

  /** The slot of the call with no arguments. */
  private nullary: Slot = Slots.None;
  private map: Map<unknown, Slot> | undefined = undefined;
  private mapKeys: unknown[] | undefined = undefined;
  private mapIsFull = false;
  private tuples: TupleTable | undefined = undefined;
  /** Whether tuples have moved to the engine's table, for good. */
  private promoted = false;
  private lazyCells: CellIndex | undefined = undefined;

  constructor(
    private readonly owner: Wrapping,
    maxsize: number | null,
    private readonly observer?: Observer,
  ) {
    this.capacity = Math.min(maxsize ?? Slots.Most, Slots.Most);
    this.links = maxsize === null ? undefined : new Int32Array(16);
  }

  get cells(): CellIndex {
    return (this.lazyCells ??= new CellIndex(this.owner));
  }

  /** Finds a call's entry and makes it the newest, or else claims a slot for it. */
  claim(args: readonly unknown[]): Claim {
    return this.use(this.locate(args, true));
  }

  claimOne(value: unknown): Claim {
    return this.use(this.locateOne(value, true));
  }

  /** As `claim`, for a key that has been written already. */
  claimCells(key: Frame): Claim {
    return this.use(this.locateCells(key, true));
  }

  /** The slot of a call that has an entry or is running. It changes nothing. */
  find(args: readonly unknown[]): Slot {
    return this.locate(args, false);
  }

  /** Ends a claim with a value. False if the key has been deleted, set or filled since. */
  fill(slot: Slot, value: unknown): boolean {
    if (this.closed || slot === Slots.None) return false;
    if (this.contests?.has(slot) && (!this.contests.leave(slot) || this.values[slot] !== VACANT)) {
      this.release(slot);
      return false;
    }
    if (this.size >= this.capacity) this.remove(this.oldest(), 'evicted');
    this.observer?.added?.();
    const { links } = this;
    if (links !== undefined) {
      const newest = links[0];
      links[2 * slot] = newest;
      links[2 * slot + 1] = Slots.None;
      links[2 * newest + 1] = links[0] = slot;
    }
    this.size++;
    this.values[slot] = value;
    return true;
  }

  /** Ends a claim without a value. */
  abandon(slot: Slot): void {
    if (this.closed || slot === Slots.None) return;
    this.contests?.leave(slot);
    this.release(slot);
  }

  /** Drops a slot's entry. Calls that are running for its key may still store theirs. */
  remove(slot: Slot, reason: Reason): void {
    this.vacate(slot, reason);
    this.release(slot);
  }

  /** Drops a slot's entry, and claims the slot. */
  reclaim(slot: Slot, reason: Reason): void {
    this.vacate(slot, reason);
    if (this.contests?.has(slot)) this.contests.join(slot);
  }

  /** Drops what `find` gave, and keeps out the results of running calls. True if there was an entry. */
  delete(slot: Slot): boolean {
    if (slot === Slots.None) return false;
    const had = this.values[slot] !== VACANT;
    if (!had || this.contests?.has(slot)) (this.contests ??= new Contests()).cancel(slot, 0);
    if (had) this.remove(slot, 'deleted');
    return had;
  }

  /** Claims a call's slot whatever is there, and keeps out the results of running calls. */
  seize(args: readonly unknown[]): Slot {
    const claim = this.claim(args);
    const slot = Math.abs(claim);
    if (claim > 0) this.reclaim(slot, 'replaced');
    if (this.contests?.has(slot)) this.contests.cancel(slot, 1);
    return slot;
  }

  /** Lets go of everything, for good. Running calls may still hold the store, but can put nothing in it. */
  close(): void {
    const { values, observer } = this;
    this.closed = this.promoted = this.mapIsFull = true;
    this.values = [VACANT];
    this.links = this.map = this.mapKeys = this.tuples = this.free = undefined;
    this.size = this.nullary = this.spare = 0;
    this.lazyCells?.table.clear();
    this.lazyCells = undefined;
    if (observer) for (const value of values) if (value !== VACANT) observer.removed(value, 'cleared');
  }

  /** Makes an entry the most recently used. */
  touch(slot: Slot): void {
    const { links } = this;
    if (links === undefined) return;
    const older = links[2 * slot];
    const newer = links[2 * slot + 1];
    links[2 * older + 1] = newer;
    links[2 * newer] = older;
    const newest = links[0];
    links[2 * slot] = newest;
    links[2 * slot + 1] = Slots.None;
    links[2 * newest + 1] = links[0] = slot;
  }

  /** An unbounded cache keeps no order. At the limit on entries, it goes round its slots. */
  oldest(): Slot {
    if (this.links !== undefined) return this.links[1];
    do this.cursor = (this.cursor + 1) % this.values.length;
    while (this.values[this.cursor] === VACANT);
    return this.cursor;
  }

  private use(claim: Claim): Claim {
    if (claim <= Slots.None) return claim;
    if (this.values[claim] !== VACANT) {
      this.touch(claim);
      return claim;
    }
    (this.contests ??= new Contests()).join(claim);
    return -claim;
  }

  private locate(args: readonly unknown[], claiming: boolean): Claim {
    if (this.owner.settings.state !== undefined) return this.locateCells(args, claiming);
    if (args.length > 1) return this.locateTuple(args, claiming);
    if (args.length === 1) return this.locateOne(args[0], claiming);
    return this.nullary !== Slots.None || !claiming ? this.nullary : 0 - (this.nullary = this.take());
  }

  private locateOne(value: unknown, claiming: boolean): Claim {
    if (typeof value === 'number') {
      if (this.promoted || value !== value || Object.is(value, -0))
        return this.locateTuple([value], claiming);
      const slot = this.tuples === undefined ? Slots.None : this.tuples.findNumber(value);
      return slot !== Slots.None || !claiming ? slot : this.addTuple(value);
    }
    const fitsMap =
      typeof value === 'string'
        ? value.length <= LONGEST_IN_MAP
        : typeof value !== 'bigint' && standsForItself(value, this.owner.settings);
    if (!fitsMap) return this.locateTuple([value], claiming);
    const slot = this.map?.get(value);
    if (slot !== undefined) return slot;
    if (this.mapIsFull) return this.locateCells([value], claiming);
    return claiming ? this.addToMap(value) : Slots.None;
  }

  private locateTuple(args: readonly unknown[], claiming: boolean): Claim {
    if (this.promoted) return this.locateCells(args, claiming);
    const tuple = asTuple(args, this.owner.settings);
    // Looking at an object can run user code, and that may have promoted the tuples.
    if (tuple === undefined || this.promoted) return this.locateCells(args, claiming);
    if (tuple !== args) return this.locate(tuple, claiming);
    const slot = this.tuples === undefined ? Slots.None : this.tuples.find(args);
    return slot !== Slots.None || !claiming ? slot : this.addTuple(args);
  }

  private locateCells(key: readonly unknown[] | Frame, claiming: boolean): Claim {
    if (this.closed) return Slots.None;
    const spare = claiming ? this.take() : Slots.None;
    let slot: Slot;
    try {
      slot = typeof key === 'number' ? this.cells.table.find(key, spare) : this.cells.find(key, spare);
    } catch (error) {
      // The stack may have run out just after the key was filed.
      this.abandon(spare);
      throw error;
    }
    if (this.closed) return Slots.None;
    if (slot === spare) return 0 - slot;
    if (claiming) this.giveBack(spare);
    return slot;
  }

  private addToMap(key: unknown): Claim {
    const slot = this.take();
    const map = (this.map ??= new Map());
    const mapKeys = (this.mapKeys ??= [VACANT]);
    while (mapKeys.length < slot) mapKeys.push(VACANT);
    mapKeys[slot] = key;
    map.set(key, slot);
    if (slot >= MOST_IN_MAP) this.mapIsFull = true;
    return -slot;
  }

  private addTuple(tuple: Tuple): Claim {
    const tuples = (this.tuples ??= new TupleTable(this.owner.engine.mostTuples));
    if (tuples.crowded) return this.promote(tuples, tuple);
    const slot = this.take();
    tuples.add(tuple, slot);
    return -slot;
  }

  /** Moves the tuples to the engine's table, under the same slots, and claims one for the next. */
  private promote(tuples: TupleTable, next: Tuple): Claim {
    if (!tuples.every((tuple, slot) => this.cells.adopt(listOf(tuple), slot))) return Slots.None;
    this.tuples = undefined;
    this.promoted = true;
    return this.locateCells(listOf(next), true);
  }

  private vacate(slot: Slot, reason: Reason): void {
    const { values, links } = this;
    const value = values[slot];
    values[slot] = VACANT;
    this.size--;
    if (links !== undefined) {
      const older = links[2 * slot];
      const newer = links[2 * slot + 1];
      links[2 * older + 1] = newer;
      links[2 * newer] = older;
    }
    this.observer?.removed(value, reason);
  }

  /** Frees a slot and its key, unless an entry or a running call still needs them. */
  private release(slot: Slot): void {
    if (this.values[slot] !== VACANT || this.contests?.has(slot)) return;
    const { mapKeys } = this;
    if (mapKeys !== undefined && slot < mapKeys.length && mapKeys[slot] !== VACANT) {
      this.map?.delete(mapKeys[slot]);
      mapKeys[slot] = VACANT;
    } else if (slot === this.nullary) {
      this.nullary = Slots.None;
    } else {
      this.tuples?.remove(slot);
      this.lazyCells?.remove(slot);
    }
    this.giveBack(slot);
  }

  private take(): Slot {
    const slot = this.spare || this.free?.pop();
    this.spare = Slots.None;
    return slot || this.makeSlot();
  }

  private giveBack(slot: Slot): void {
    if (this.spare !== Slots.None) (this.free ??= []).push(this.spare);
    this.spare = slot;
  }

  private makeSlot(): Slot {
    const slot = this.values.length;
    if (this.links !== undefined && 2 * slot === this.links.length) {
      // A typed array is slow to make, and its pages cost nothing until they are used.
      const slots = slot > this.capacity ? slot + (slot >> 2) : Math.min(16 * slot, this.capacity);
      const links = new Int32Array(2 * (slots + 8));
      links.set(this.links);
      this.links = links;
    }
    this.values.push(VACANT);
    return slot;
  }
}
