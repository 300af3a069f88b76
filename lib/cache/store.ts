import { type Slot, Slots } from '../engines/engine';
import type { Frame } from '../engines/scratch';
import { Few, firstOf, fitsTuple, holdsAnyObject, listOf, untyped } from '../keys/tuples';
import type { Wrapping } from './cache';
import { CellIndex } from './cell-index';
import { Contests } from './contests';
import { IntegerTable, isSmallInteger } from './integer-table';
import { TupleTable } from './tuple-table';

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

const enum InMap {
  /** A Map hashes every character of a newly made string, and past 16,383 of them only the length. */
  Longest = 256,
  /** With more keys than this and some deletions, a Map may throw. */
  Most = 2 ** 23,
}

const enum Tuples {
  /** Beyond about this many, the engine's table is quicker to fill. */
  Most = 2 ** 11,
  /** Up to this bound, a cache's tuples stay where they are quicker to hit. */
  MostBounded = 2 ** 14,
  /** And up to this one, lone strings are quicker there than in a Map that they keep leaving. */
  MostStrings = 2 ** 12,
}

/**
 * An unshared cache's entries, in exact LRU order. Each has a slot, to which the cheapest index that fits its
 * key leads: a Map for a lone string or object, a TupleTable for a number or several arguments, and the
 * engine's table for a key by contents. Tuples are promoted once they are many: small integers to an
 * IntegerTable, and the rest to the engine's.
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
  /** -1 while lone strings are among the tuples. */
  private longestInMap: number = InMap.Longest;
  private evicting = false;
  private tuples: TupleTable | undefined = undefined;
  private integers: IntegerTable | undefined = undefined;
  private lazyCells: CellIndex | undefined = undefined;
  /** Whether new keys for the Map go to the engine's table, and whether tuples have left. Both are for good. */
  private mapIsFull: boolean;
  private promoted: boolean;
  private readonly hasState: boolean;
  private readonly holdsAnyObject: boolean;

  constructor(
    private readonly owner: Wrapping,
    maxsize: number | null,
    private readonly observer?: Observer,
  ) {
    this.capacity = Math.min(maxsize ?? Slots.Most, Slots.Most);
    this.links = maxsize === null ? undefined : new Int32Array(16);
    this.holdsAnyObject = holdsAnyObject(owner.settings);
    // The state is part of every key, and only cells can hold it.
    this.promoted = this.mapIsFull = this.hasState = owner.settings.state !== undefined;
  }

  get cells(): CellIndex {
    return (this.lazyCells ??= new CellIndex(this.owner));
  }

  /** Finds a call's entry and makes it the newest, or else claims a slot for it. */
  claim(args: readonly unknown[]): Claim {
    const count = args.length;
    if (count === 1) return this.claimOne(args[0]);
    if (count === 0) return this.renew(this.nullary) ? this.nullary : this.locate(true, this.nullary, 0);
    if (count > Few.Most) return this.claimTuple(count, args, undefined, undefined);
    return this.claimTuple(count, args[0], args[1], count > 2 ? args[2] : undefined);
  }

  // These two are all of a plain hit. They are kept small enough for V8 to inline where the call is made.

  claimOne(a: unknown): Claim {
    const { map, tuples } = this;
    let slot: Claim;
    if (typeof a === 'number' || (typeof a === 'string' && a.length > this.longestInMap)) {
      if (tuples === undefined) return this.claimLarge(1, a, undefined, undefined);
      slot =
        (typeof a === 'number' && tuples.findInteger(a)) || tuples.seek(this, 1, a, undefined, undefined);
    } else {
      slot = map === undefined ? Slots.None : (map.get(a) ?? Slots.None);
    }
    return slot < 0 || this.renew(slot) ? slot : this.locate(true, slot, 1, a);
  }

  claimTuple(count: number, a: unknown, b: unknown, c: unknown): Claim {
    const { tuples } = this;
    if (tuples === undefined) return this.claimLarge(count, a, b, c);
    const slot = tuples.seek(this, count, a, b, c);
    return slot < 0 || this.renew(slot) ? slot : this.locate(true, slot, count, a, b, c);
  }

  /** The slot of a call that has an entry or is running. It changes nothing. */
  find(args: readonly unknown[]): Slot {
    const [a, b, c] = [firstOf(args), args.at(1), args.at(2)];
    return this.probe(args.length, a, b, c) || this.locate(false, Slots.None, args.length, a, b, c);
  }

  /** As `find`, but it runs no rules and knows nothing of the engine's table. */
  probe(count: number, a: unknown, b: unknown, c: unknown): Slot {
    if (count === 0) return this.nullary;
    if (count === 1 && this.belongsInMap(a)) return this.map?.get(a) ?? Slots.None;
    if (count === 1 && this.integers && isSmallInteger(a)) return this.integers.find(a);
    return this.tuples === undefined ? Slots.None : this.tuples.seek(undefined, count, a, b, c);
  }

  /** Makes a slot's entry the newest. False if it has none. */
  renew(slot: Slot): boolean {
    if (this.values[slot] === VACANT) return false;
    const { links } = this;
    if (links === undefined) return true;
    const older = links[slot << 1];
    const newer = links[(slot << 1) | 1];
    links[(older << 1) | 1] = newer;
    links[newer << 1] = older;
    const newest = links[0];
    links[slot << 1] = newest;
    links[(slot << 1) | 1] = Slots.None;
    links[(newest << 1) | 1] = links[0] = slot;
    return true;
  }

  /** As `claim` if `claiming`, and otherwise as `find`, for a key that has been written as cells. */
  locateFrame(claiming: boolean, key: Frame): Claim {
    if (this.closed) return Slots.None;
    const spare = claiming ? this.take() : Slots.None;
    const slot = this.cells.table.find(key, spare);
    if (slot === spare) return 0 - slot;
    if (!claiming) return slot;
    this.giveBack(spare);
    return slot === Slots.None ? slot : this.join(slot);
  }

  /** Renews a slot's entry, or else joins the calls that are running for its key. */
  join(slot: Slot): Claim {
    if (this.renew(slot)) return slot;
    (this.contests ??= new Contests()).join(slot);
    return -slot;
  }

  /** Ends a claim with a value. False if the key has been deleted, set or filled since. */
  fill(slot: Slot, value: unknown): boolean {
    if (this.closed || slot === Slots.None) return false;
    if (this.contests?.has(slot) && (!this.contests.leave(slot) || this.values[slot] !== VACANT)) {
      this.release(slot);
      return false;
    }
    if (this.size >= this.capacity) {
      if (!this.evicting) this.startEvicting();
      this.remove(this.oldest(), 'evicted');
    }
    this.observer?.added?.();
    const { links } = this;
    if (links !== undefined) {
      const newest = links[0];
      links[slot << 1] = newest;
      links[(slot << 1) | 1] = Slots.None;
      links[(newest << 1) | 1] = links[0] = slot;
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
    this.links = this.map = this.mapKeys = this.tuples = this.integers = this.free = undefined;
    this.size = this.nullary = this.spare = 0;
    this.lazyCells?.table.clear();
    this.lazyCells = undefined;
    if (observer) for (const value of values) if (value !== VACANT) observer.removed(value, 'cleared');
  }

  /** An unbounded cache keeps no order. At the limit on entries, it goes round its slots. */
  oldest(): Slot {
    if (this.links !== undefined) return this.links[1];
    do this.cursor = (this.cursor + 1) % this.values.length;
    while (this.values[this.cursor] === VACANT);
    return this.cursor;
  }

  private claimLarge(count: number, a: unknown, b: unknown, c: unknown): Claim {
    const { integers } = this;
    if (integers !== undefined && count === 1 && isSmallInteger(a)) {
      const slot = integers.find(a);
      return slot === Slots.None ? -integers.add(this.take(), a) : this.join(slot);
    }
    const { scratch } = this.owner.engine;
    const drafted = this.promoted && !this.hasState && count <= Few.Most && scratch.draft(count, a, b, c);
    return drafted ? this.locateFrame(true, scratch.top) : this.locate(true, Slots.None, count, a, b, c);
  }

  private belongsInMap(a: unknown): boolean {
    return typeof a === 'string' ? a.length <= this.longestInMap : typeof a !== 'number';
  }

  /** As `claim` if `claiming`, and otherwise as `find`, by the rules. `running`: the key's slot, if known. */
  private locate(
    claiming: boolean,
    running: Slot,
    count: number,
    a?: unknown,
    b?: unknown,
    c?: unknown,
  ): Claim {
    if (running !== Slots.None) return this.join(running);
    // `claimOne` has looked in the Map, and these need no rules.
    const fitsMap =
      typeof a === 'string' ? a.length <= this.longestInMap : typeof a === 'object' && this.holdsAnyObject;
    if (claiming && count === 1 && fitsMap && !this.mapIsFull) return -this.addToMap(this.take(), a);
    if (claiming && count === 0 && !this.hasState) return -(this.nullary = this.take());

    const { settings } = this.owner;
    const args = settings.typed ? listOf(count, a, b, c) : untyped(listOf(count, a, b, c));
    const fits = !this.hasState && fitsTuple(args, settings);
    if (!fits) return this.cells.locate(claiming, args, this);
    // Looking at an object can run user code, which may have made this very call, or any other change.
    const found = this.probe(count, firstOf(args), args.at(1), args.at(2));
    if (found !== Slots.None) return claiming ? this.join(found) : found;
    if (count === 1 && this.integers && isSmallInteger(args[0]))
      return claiming ? this.claim(args) : Slots.None;
    const inMap = count === 1 && this.belongsInMap(args[0]);
    if (inMap ? this.mapIsFull : this.promoted && count > 0) return this.cells.locate(claiming, args, this);
    if (!claiming) return Slots.None;
    if (inMap) return -this.addToMap(this.take(), args[0]);
    if (this.tuples?.crowded) return this.promote(this.tuples) ? this.claim(args) : Slots.None;
    return -this.addTuple(this.take(), args);
  }

  private addToMap(slot: Slot, key: unknown): Slot {
    const mapKeys = (this.mapKeys ??= [VACANT]);
    while (mapKeys.length < slot) mapKeys.push(VACANT);
    mapKeys[slot] = key;
    (this.map ??= new Map()).set(key, slot);
    if (slot >= InMap.Most) this.mapIsFull = true;
    return slot;
  }

  private addTuple(slot: Slot, args: readonly unknown[]): Slot {
    this.tuples ??= new TupleTable(this.capacity <= Tuples.MostBounded ? Infinity : Tuples.Most, args.length);
    this.tuples.add(slot, args);
    return slot;
  }

  // A key that moves to another index keeps its slot, and is in both until the move is complete.

  /** Deleting from a Map is slow, so a small cache that has begun to evict moves its strings to the tuples. */
  private startEvicting(): void {
    this.evicting = true;
    if (this.capacity > Tuples.MostStrings || this.promoted) return;
    const strings = [...(this.map ?? [])].filter(([key]) => typeof key === 'string');
    for (const [key, slot] of strings) if (this.addTuple(slot, [key]) && this.tuples?.crowded) return;
    this.longestInMap = -1;
    for (const [, slot] of strings) this.removeFromMap(slot);
  }

  /** Moves the tuples to the indexes that suit large numbers of them. False if memory has run out. */
  private promote(tuples: TupleTable): boolean {
    const integers = new IntegerTable();
    const moved = tuples.every((args, slot) => {
      const lone = args.length === 1 ? args[0] : undefined;
      if (isSmallInteger(lone)) integers.add(slot, lone);
      else if (typeof lone === 'string' && lone.length <= InMap.Longest) this.addToMap(slot, lone);
      else return this.cells.adopt(args, slot);
      return true;
    });
    if (!moved) return false;
    this.longestInMap = InMap.Longest;
    this.integers = integers;
    this.tuples = undefined;
    return (this.promoted = true);
  }

  private vacate(slot: Slot, reason: Reason): void {
    const { values, links } = this;
    const value = values[slot];
    values[slot] = VACANT;
    this.size--;
    if (links !== undefined) {
      const older = links[slot << 1];
      const newer = links[(slot << 1) | 1];
      links[(older << 1) | 1] = newer;
      links[newer << 1] = older;
    }
    this.observer?.removed(value, reason);
  }

  /** Frees a slot and its key, unless an entry or a running call still needs them. */
  private release(slot: Slot): void {
    if (this.values[slot] !== VACANT || this.contests?.has(slot)) return;
    if (slot === this.nullary) this.nullary = Slots.None;
    else if (!this.removeFromMap(slot) && !this.integers?.remove(slot)) this.lazyCells?.remove(slot);
    this.tuples?.remove(slot);
    this.giveBack(slot);
  }

  private removeFromMap(slot: Slot): boolean {
    const { map, mapKeys } = this;
    if (mapKeys === undefined || slot >= mapKeys.length || mapKeys[slot] === VACANT) return false;
    map?.delete(mapKeys[slot]);
    mapKeys[slot] = VACANT;
    return true;
  }

  take(): Slot {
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
