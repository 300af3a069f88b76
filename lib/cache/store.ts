import { type Slot, Slots } from '../engines/engine';
import type { Frame } from '../engines/scratch';
import {
  Few,
  type List,
  firstOf,
  fitsTuple,
  holdsAnyObject,
  listOf,
  modeOf,
  needsNoRules,
  untyped,
} from '../keys/tuples';
import { warnIfDecorating } from '../hints/warnings';
import { definitionFor } from '../keys/definitions';
import { giveIds } from '../keys/identity';
import { min } from '../support/built-ins';
import { isObject } from '../support/kinds';
import { zeros } from '../support/zeros';
import type { DisposeReason as Reason } from '../wrap/types';
import type { Wrapping } from './cache';
import { CellIndex } from './cell-index';
import { Contests } from './contests';
import { Refreshes } from './refreshes';
import { TupleTable } from './tuple-table';

/** The value of a slot that has no entry, since `undefined` is a result like any other. */
export const VACANT: unique symbol = Symbol('vacant');

/** A slot with an entry, or the negative of one that the caller has claimed, or None if there is no key. */
export type Claim = number;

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
}

const isShortString = (value: unknown): boolean => typeof value === 'string' && value.length <= InMap.Longest;

/**
 * An unshared cache's entries, in exact LRU order. Each has a slot, to which the cheapest index that fits its
 * key leads: a Map for a lone object, a TupleTable for other plain arguments, and a CellIndex for a key by
 * contents. Crowded tuples are promoted: lone strings to the Map, and the rest to the CellIndex.
 *
 * A miss claims its slot at once, runs the function, and then fills or abandons the slot. Any call can run
 * out of stack, so a value is set last and cleared first: the worst that can remain is an unused slot.
 */
export class Store {
  values: unknown[] = [VACANT];
  size = 0;
  evictions = 0;
  refreshes: Refreshes | undefined = undefined;
  private closed = false;
  /** Each slot's older and newer neighbour, in a ring around slot 0. None if the cache is unbounded. */
  private links: Int32Array | undefined;
  /** The entry that was used last, unless one has left since. */
  private newest: Slot = Slots.None;
  private readonly capacity: number;
  /** Without links: the slot that was last evicted. */
  private cursor: Slot = Slots.None;
  private readonly free: Slot[] = [];
  private contests: Contests | undefined = undefined;

  /** The slot of the call with no arguments. */
  private nullary: Slot = Slots.None;
  private map: Map<unknown, Slot> | undefined = undefined;
  /** By slot, and as long as `values`. It comes with the Map. */
  private mapKeys: unknown[] | undefined = undefined;
  private tuples: TupleTable | undefined = undefined;
  private lazyCells: CellIndex | undefined = undefined;
  private isPromoted = false;
  /** The state is part of every key, and only cells can hold it. */
  private readonly hasState: boolean;
  /** Whether there is a Map, and any new object can go straight into it. */
  private takesObjects = false;

  constructor(
    private readonly owner: Wrapping,
    maxsize: number | null,
    private readonly observer?: Observer,
  ) {
    this.capacity = min(maxsize ?? Slots.Most, Slots.Most);
    this.links = maxsize === null ? undefined : new Int32Array(16);
    this.hasState = owner.settings.state !== undefined;
  }

  get cells(): CellIndex {
    return this.lazyCells ?? this.createCells();
  }

  // A probe gives the slot of a call that has an entry or is running, if that is in the Map or the tuples. It
  // runs no rules, and is small enough to be inlined. Where it finds nothing, `locate` goes on from it.

  probeOne(a: unknown): Slot {
    const { tuples } = this;
    if (typeof a !== 'object') {
      if (tuples !== undefined) return tuples.findOne(a);
      if (!isShortString(a)) return Slots.None;
    }
    return this.map?.get(a) ?? Slots.None;
  }

  probeFew(count: number, a: unknown, b: unknown, c: unknown): Slot {
    const { tuples } = this;
    return tuples === undefined ? Slots.None : tuples.findFew(count, a, b, c);
  }

  probe(args: List): Slot {
    const count = args.length;
    if (count < 2) return count === 0 ? this.nullary : this.probeOne(args[0]);
    if (count > Few.Most) return this.tuples === undefined ? Slots.None : this.tuples.findMany(args);
    return this.probeFew(count, args[0], args[1], count === 3 ? args[2] : undefined);
  }

  // Each of these finds a call's entry and makes it the newest, or else claims a slot for it.

  claimOne(a: unknown): Claim {
    let slot: Slot;
    if (typeof a !== 'object') slot = this.tuples === undefined ? Slots.None : this.tuples.findOne(a);
    // An object often comes several times in a row.
    else if (this.mapKeys?.[this.newest] === a) return this.newest;
    else slot = this.map?.get(a) ?? Slots.None;
    return slot === Slots.None ? this.missOne(a) : this.join(slot);
  }

  claimFew(count: number, a: unknown, b: unknown, c: unknown): Claim {
    if (this.isPromoted) {
      // `locate` would end here too, but is too large to be inlined.
      const { scratch } = this.owner.engine;
      if (scratch.draft(count, a, b, c)) return this.locateFrame(true, scratch.top);
    }
    const slot = this.probeFew(count, a, b, c);
    return slot === Slots.None ? this.locate(true, count, a, b, c) : this.join(slot);
  }

  claim(args: List): Claim {
    const slot = this.probe(args);
    return slot === Slots.None ? this.locateList(true, args) : this.join(slot);
  }

  /** The slot of a call that has an entry or is running. It changes nothing. */
  find(args: List): Slot {
    return this.probe(args) || this.locateList(false, args);
  }

  /** Makes a slot's entry the newest, or if it has none, joins the calls that are running for its key. */
  join(slot: Slot): Claim {
    const { links } = this;
    if (this.values[slot] === VACANT) return this.contest(slot);
    if (links !== undefined && this.newest !== slot) {
      const older = links[slot << 1];
      const newer = links[(slot << 1) | 1];
      links[(older << 1) | 1] = newer;
      links[newer << 1] = older;
      const newest = links[0];
      links[slot << 1] = newest;
      links[(slot << 1) | 1] = Slots.None;
      links[(newest << 1) | 1] = links[0] = slot;
    }
    return (this.newest = slot);
  }

  /** As `claim` if `claiming`, and otherwise as `find`, for a key that has been written as cells. */
  locateFrame(claiming: boolean, key: Frame): Claim {
    if (this.closed) return Slots.None;
    const spare = claiming ? this.take() : Slots.None;
    const slot = this.cells.table.find(key, spare);
    if (slot === spare) return 0 - slot;
    if (!claiming) return slot;
    this.free.push(spare);
    return slot === Slots.None ? slot : this.join(slot);
  }

  /** A free slot, for an index to file a key under. */
  take(): Slot {
    return this.free.pop() ?? this.makeSlot();
  }

  /** Ends a claim with a value. False if the key has been deleted, set or filled since. */
  fill(slot: Slot, value: unknown): boolean {
    if (this.closed || slot === Slots.None || (this.contests !== undefined && this.loses(slot))) return false;
    if (this.size >= this.capacity) this.evict();
    this.observer?.added?.();
    const { links } = this;
    if (links !== undefined) {
      const newest = links[0];
      links[slot << 1] = newest;
      links[(slot << 1) | 1] = Slots.None;
      links[(newest << 1) | 1] = links[0] = slot;
    }
    this.size++;
    this.values[(this.newest = slot)] = value;
    return true;
  }

  evict(): void {
    this.evictions++;
    this.remove(this.links?.[1] ?? this.nextInTurn(), 'evicted');
  }

  /** Notes a run that is to replace a slot's entry. */
  startRefresh(slot: Slot, run: object): void {
    (this.refreshes ??= new Refreshes()).start(slot, run);
  }

  /** Puts a value in place of a slot's entry, as the newest. */
  replace(slot: Slot, value: unknown): void {
    const old = this.values[this.join(slot)];
    this.observer?.added?.();
    this.values[slot] = value;
    this.observer?.removed(old, 'replaced');
  }

  /** Ends a claim without a value. */
  abandon(slot: Slot): void {
    if (this.closed || slot === Slots.None) return;
    this.contests?.leave(slot);
    if (this.values[slot] === VACANT) this.release(slot);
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
    const { values, observer, lazyCells } = this;
    this.closed = true;
    this.takesObjects = this.isPromoted = false;
    this.values = [VACANT];
    this.links = this.map = this.mapKeys = this.tuples = this.lazyCells = this.refreshes = undefined;
    this.size = this.nullary = this.free.length = 0;
    lazyCells?.table.clear();
    if (observer) for (const value of values) if (value !== VACANT) observer.removed(value, 'cleared');
  }

  /** A probe runs no rules, so it would go on finding these by identity. */
  forgetDefined(): void {
    if (modeOf(this.owner.settings) === 'identity') return;
    const check = (args: List, slot: Slot): boolean => {
      if (args.some((value) => isObject(value) && definitionFor(value))) this.delete(slot);
      return true;
    };
    this.map?.forEach((slot, key) => check([key], slot));
    this.tuples?.every(check);
  }

  private contest(slot: Slot): Claim {
    (this.contests ??= new Contests()).join(slot);
    return -slot;
  }

  /** Ends a contested claim, unless its result is to be stored. */
  private loses(slot: Slot): boolean {
    const isVacant = this.values[slot] === VACANT;
    if (!this.contests?.has(slot) || (this.contests.leave(slot) && isVacant)) return false;
    if (isVacant) this.release(slot);
    return true;
  }

  /** An unbounded cache keeps no order. At the limit on entries, it goes round its slots. */
  private nextInTurn(): Slot {
    do this.cursor = (this.cursor + 1) % this.values.length;
    while (this.values[this.cursor] === VACANT);
    return this.cursor;
  }

  private missOne(a: unknown): Claim {
    if (typeof a === 'object' && this.takesObjects) return -this.addToMap(this.take(), a);
    const slot = this.isPromoted && typeof a === 'string' ? this.probeOne(a) : Slots.None;
    return slot === Slots.None ? this.locate(true, 1, a) : this.join(slot);
  }

  /** As `claim` if `claiming`, and otherwise as `find`, for a call that a probe has missed. */
  private locate(claiming: boolean, count: number, a?: unknown, b?: unknown, c?: unknown): Claim {
    return this.hasState || !needsNoRules(count, a, b, c)
      ? this.locateByRules(claiming, listOf(count, a, b, c))
      : this.locateTuple(claiming, count, a, b, c);
  }

  private locateList(claiming: boolean, args: List): Claim {
    return this.locate(claiming, args.length, firstOf(args), args.at(1), args.at(2));
  }

  private locateByRules(claiming: boolean, given: List): Claim {
    const { settings } = this.owner;
    if (this.values.length === 1 && claiming) warnIfDecorating(given);
    const args = settings.typed ? given : untyped(given);
    if (this.hasState || !fitsTuple(args, settings)) return this.cells.locate(claiming, args);
    const [count, a, b, c] = [args.length, firstOf(args), args.at(1), args.at(2)];
    if (count > 1 || typeof a !== 'object') giveIds(args);
    // Looking at an object can run user code, which may have made this very call, or any other change.
    const found = this.probe(args);
    if (found !== Slots.None) return claiming ? this.join(found) : found;
    return this.locateTuple(claiming, count, a, b, c);
  }

  private locateTuple(claiming: boolean, count: number, a: unknown, b: unknown, c: unknown): Claim {
    if (count === 1 && (typeof a === 'object' || (this.isPromoted && isShortString(a))))
      return this.locateInMap(claiming, a);
    if (count > 0 && this.isPromoted) return this.cells.locateTuple(claiming, count, a, b, c);
    if (!claiming || this.closed) return Slots.None;
    if (count === 0) return -(this.nullary = this.take());
    const tuples = this.tuples ?? this.createTuples(listOf(count, a, b, c));
    if (!tuples.crowded) return -tuples.add(this.take(), a, b, c);
    return this.promote(tuples) ? this.locateTuple(true, count, a, b, c) : Slots.None;
  }

  private locateInMap(claiming: boolean, a: unknown): Claim {
    if (this.values.length > InMap.Most) return this.cells.locate(claiming, [a]);
    if (!claiming || this.closed) return Slots.None;
    if (this.map === undefined) this.createMap();
    return -this.addToMap(this.take(), a);
  }

  private createTuples(first: List): TupleTable {
    const tuples = new TupleTable(this.capacity <= Tuples.MostBounded ? Infinity : Tuples.Most);
    // For its hash, which `add` takes.
    tuples.find(first);
    return (this.tuples = tuples);
  }

  private createCells(): CellIndex {
    return (this.lazyCells = new CellIndex(this.owner, this));
  }

  private createMap(): void {
    this.mapKeys = this.values.slice().fill(undefined);
    this.map = new Map();
    this.takesObjects = this.values.length <= InMap.Most && holdsAnyObject(this.owner.settings);
  }

  private addToMap(slot: Slot, key: unknown): Slot {
    (this.mapKeys as unknown[])[slot] = key;
    (this.map as Map<unknown, Slot>).set(key, slot);
    return slot;
  }

  /** Moves the tuples to the indexes that suit large numbers of them. False if memory has run out. */
  private promote(tuples: TupleTable): boolean {
    this.isPromoted = tuples.every((args, slot) => {
      if (args.length > 1 || !isShortString(args[0])) return this.cells.adopt(args, slot);
      if (this.map === undefined) this.createMap();
      return this.addToMap(slot, args[0]);
    });
    if (this.isPromoted) this.tuples = undefined;
    return this.isPromoted;
  }

  private vacate(slot: Slot, reason: Reason): void {
    const { values, links } = this;
    const value = values[slot];
    values[slot] = VACANT;
    this.size--;
    this.newest = Slots.None;
    if (links !== undefined) {
      const older = links[slot << 1];
      const newer = links[(slot << 1) | 1];
      links[(older << 1) | 1] = newer;
      links[newer << 1] = older;
    }
    this.refreshes?.cancel(slot);
    this.observer?.removed(value, reason);
  }

  /** Frees a vacant slot and its key, unless a running call still needs them. */
  private release(slot: Slot): void {
    if (this.contests?.has(slot)) return;
    const key = this.mapKeys?.[slot];
    if (key !== undefined) {
      this.map?.delete(key);
      (this.mapKeys as unknown[])[slot] = undefined;
    } else if (slot === this.nullary) this.nullary = Slots.None;
    else this.lazyCells?.remove(slot);
    this.tuples?.remove(slot);
    this.free.push(slot);
  }

  private makeSlot(): Slot {
    const slot = this.values.length;
    if (this.links !== undefined && 2 * slot === this.links.length) {
      // A typed array is slow to make, and its pages cost nothing until they are used.
      const slots = slot > this.capacity ? slot + (slot >> 2) : min(16 * slot, this.capacity);
      const links = zeros(2 * (slots + 8));
      links.set(this.links);
      this.links = links;
    }
    if (slot === InMap.Most) this.takesObjects = false;
    if (this.mapKeys !== undefined) this.mapKeys[slot] = undefined;
    this.values.push(VACANT);
    return slot;
  }
}
