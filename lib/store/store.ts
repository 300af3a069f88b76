import type { Wrapping } from '../cache/cache';
import { Slot } from '../engine/engine';
import { definitionFor } from '../keys/definitions';
import { giveIds } from '../keys/identity';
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
import { min } from '../support/built-ins';
import { warn } from '../support/errors';
import { isObject } from '../support/kinds';
import { CellIndex } from './cell-index';
import { LruOrder } from './lru-order';
import { MapIndex } from './map-index';
import { S3FifoOrder } from './s3-fifo-order';
import { type Lookup, type Observer, Slots } from './slots';
import { Crowd, TupleTable, isInteger } from './tuple-table';

const enum InMap {
  /** A Map hashes every character of a newly made string, and past 16,383 of them only the length. */
  Longest = 256,
  /** With more keys than this and some deletions, a Map may throw. */
  Most = 2 ** 23,
}

const isShortString = (value: unknown): boolean => typeof value === 'string' && value.length <= InMap.Longest;

/**
 * Slots, and the way to them from a call's arguments. Each key goes to the cheapest index that fits it: a lone
 * object to the MapIndex, other plain arguments to the TupleTable, and a key by contents to the CellIndex. Once
 * the tuples are many, the store is large: lone strings move to the MapIndex, and the rest to the CellIndex.
 */
export class Store extends Slots {
  /** The slot of the call with no arguments. */
  private nullary = Slot.None;
  private map: MapIndex | undefined = undefined;
  private tuples: TupleTable | undefined = undefined;
  private lazyCells: CellIndex | undefined = undefined;
  private isLarge = false;
  /** Whether short keys can go straight to the engine: the store is large, and the order needs no key. */
  private takesShortKeys = false;
  /** The state is part of every key, and only cells can hold it. */
  private readonly hasState: boolean;
  /** Whether a lone object can go straight into the MapIndex: it needs no rules, and the order no key. */
  private readonly takesObjects: boolean;

  constructor(
    private readonly owner: Wrapping,
    maxsize: number | null,
    observer?: Observer,
  ) {
    const capacity = min(maxsize ?? Slot.Most, Slot.Most);
    const isLru = owner.settings.policy !== 's3-fifo';
    super(
      capacity,
      maxsize === null ? undefined : isLru ? new LruOrder(capacity) : new S3FifoOrder(),
      observer,
    );
    this.hasState = owner.settings.state !== undefined;
    this.takesObjects = isLru && holdsAnyObject(owner.settings);
  }

  get cells(): CellIndex {
    return (this.lazyCells ??= new CellIndex(this.owner, this));
  }

  // These three give the slot of a call that has an entry or is running, if its key is in the MapIndex or the
  // TupleTable. They apply no rules for keys, and are small enough to be inlined.

  findDirectOne(a: unknown): Slot {
    return (this.isForMap(a) ? this.map?.find(a) : this.tuples?.findOne(a)) ?? Slot.None;
  }

  findDirectFew(count: number, a: unknown, b: unknown, c: unknown): Slot {
    return this.tuples?.findFew(count, a, b, c) ?? Slot.None;
  }

  findDirect(args: List): Slot {
    const count = args.length;
    if (count < 2) return count === 0 ? this.nullary : this.findDirectOne(args[0]);
    if (count > Few.Most) return this.tuples?.findMany(args) ?? Slot.None;
    return this.findDirectFew(count, args[0], args[1], count === 3 ? args[2] : undefined);
  }

  // These find a call's entry and note its use, or else reserve a slot for it.

  findOrReserveOne(a: unknown): Lookup {
    const { tuples } = this;
    if (typeof a === 'string') return this.findOrReserveString(a);
    if (!isInteger(a) || tuples === undefined) return this.findOrReserveOther(a);
    const slot = tuples.findInteger(a);
    return slot === Slot.None ? this.locate(true, 1, a) : this.use(slot);
  }

  findOrReserveString(a: string): Lookup {
    const { tuples } = this;
    if (tuples === undefined) return this.findOrReserveOther(a);
    const slot = tuples.findString(a);
    return slot === Slot.None ? this.locate(true, 1, a) : this.use(slot);
  }

  findOrReserveObject(a: object | null): Lookup {
    const { map } = this;
    if (map === undefined) return this.locate(true, 1, a);
    const slot = map.findObject(a);
    if (slot !== Slot.None) return this.use(slot);
    const fitsMap = this.takesObjects && this.values.length <= InMap.Most;
    return fitsMap ? -map.add(this.reserve(), a) : this.locate(true, 1, a);
  }

  findOrReserveFew(count: number, a: unknown, b: unknown, c: unknown): Lookup {
    // Speed: `locate` would end here too, but is not inlined in "edit distance, one table of 90,000".
    if (this.takesShortKeys && this.owner.engine.scratch.writeShortKey(count, a, b, c))
      return this.cells.locateWritten(true, this.owner.engine.scratch.top);
    const slot = this.findDirectFew(count, a, b, c);
    return slot === Slot.None ? this.locate(true, count, a, b, c) : this.use(slot);
  }

  findOrReserve(args: List): Lookup {
    const slot = this.findDirect(args);
    return slot === Slot.None ? this.locateList(true, args) : this.use(slot);
  }

  /** The slot of a call that has an entry or is running. It changes nothing. */
  find(args: List): Slot {
    return this.findDirect(args) || this.locateList(false, args);
  }

  override resize(maxsize: number): void {
    if (this.tuples) this.tuples.isForGood = maxsize <= Crowd.Others;
    super.resize(maxsize);
  }

  override close(): void {
    const { lazyCells } = this;
    this.isLarge = this.takesShortKeys = false;
    this.map = this.tuples = this.lazyCells = undefined;
    this.nullary = Slot.None;
    super.close();
    lazyCells?.table.clear();
  }

  /** Drops the entries that hold an object for which `define_key` has since given a rule. */
  forgetDefined(): void {
    if (modeOf(this.owner.settings) === 'identity') return;
    const check = (args: List, slot: Slot): boolean => {
      if (args.some((value) => isObject(value) && definitionFor(value))) this.delete(slot);
      return true;
    };
    this.map?.forEach((key, slot) => check([key], slot));
    this.tuples?.every(check);
  }

  protected forgetKey(slot: Slot, wasEvicted: boolean): void {
    if (slot === this.nullary) this.nullary = Slot.None;
    else if (!this.map?.remove(slot, wasEvicted)) this.lazyCells?.remove(slot);
    // A move to the other indexes that was cut short leaves a key in both.
    this.tuples?.remove(slot);
  }

  private isForMap(a: unknown): boolean {
    return typeof a === 'object' || (this.isLarge && isShortString(a));
  }

  private findOrReserveOther(a: unknown): Lookup {
    if (typeof a === 'object') return this.findOrReserveObject(a);
    // Speed: `locate` would end here too, but "Collatz lengths, unbounded" takes 1.2 times as long that way.
    if (typeof a === 'number' && this.isLarge) return this.cells.locateTuple(true, 1, a);
    const slot = this.findDirectOne(a);
    return slot === Slot.None ? this.locate(true, 1, a) : this.use(slot);
  }

  private locateList(reserves: boolean, args: List): Lookup {
    return this.locate(reserves, args.length, firstOf(args), args.at(1), args.at(2));
  }

  /**
   * Goes on where `findDirect` has found nothing: as `findOrReserve` if `reserves`, and otherwise as `find`. It
   * applies the rules for keys, and picks the index. Speed: as one function it is too large for V8 to inline,
   * which leaves that budget to the hits, as in "hit, one integer".
   */
  private locate(reserves: boolean, count: number, a?: unknown, b?: unknown, c?: unknown): Lookup {
    if (this.hasState || !needsNoRules(count, a, b, c)) {
      const { settings } = this.owner;
      const given = listOf(count, a, b, c);
      if (this.values.length === 1 && reserves) warnIfDecorating(given);
      const args = settings.typed ? given : untyped(given);
      if (this.hasState || !fitsTuple(args, settings)) return this.cells.locate(reserves, args);
      a = firstOf(args);
      b = args.at(1);
      c = args.at(2);
      if (count > 1 || typeof a !== 'object') giveIds(args);
      // Looking at an object can run user code, which may have made this very call, or any other change.
      const found = this.findDirect(args);
      if (found !== Slot.None) return reserves ? this.use(found) : found;
    }

    if (reserves && this.tuples?.crowded && !this.moveTuples(this.tuples)) return Slot.None;
    const isForMap = count === 1 && this.isForMap(a);
    if (isForMap && this.values.length > InMap.Most) return this.cells.locate(reserves, [a]);
    if (!isForMap && count > 0 && this.isLarge) return this.cells.locateTuple(reserves, count, a, b, c);
    if (!reserves || this.isClosed) return Slot.None;
    const slot = isForMap
      ? (this.map ??= new MapIndex()).add(this.reserve(), a)
      : count === 0
        ? (this.nullary = this.reserve())
        : (this.tuples ?? this.createTuples(listOf(count, a, b, c))).add(this.reserve(), a, b, c);
    this.order?.noteKey?.(slot, listOf(count, a, b, c), 'identity');
    return -slot;
  }

  private createTuples(first: List): TupleTable {
    // A cache whose bound is low enough keeps its tuples where they are quicker to hit.
    const tuples = new TupleTable(this.capacity <= Crowd.Others);
    // The look-up leaves its hash behind, which `add` takes.
    tuples.find(first);
    return (this.tuples = tuples);
  }

  /** Moves the tuples to the indexes that suit large numbers of them. Gives false if memory has run out. */
  private moveTuples(tuples: TupleTable): boolean {
    this.isLarge = tuples.every((args, slot) =>
      args.length === 1 && isShortString(args[0])
        ? (this.map ??= new MapIndex()).add(slot, args[0])
        : this.cells.adopt(args, slot),
    );
    if (this.isLarge) [this.tuples, this.takesShortKeys] = [undefined, !this.order?.noteKey];
    return this.isLarge;
  }
}

/** `@memoize(resolver)` caches the resolver, and then calls that as the decorator. Only a first call can be one. */
function warnIfDecorating([first, second, third]: List): void {
  try {
    const isStandard = typeof first === 'function' && isObject(second) && 'addInitializer' in second;
    const isLegacy = isObject(first) && !isObject(second) && isObject(third) && 'configurable' in third;
    if (isStandard || (isLegacy && (second as PropertyKey) in first)) {
      warn('FASTCACHE_DECORATOR', '@memoize(resolver) caches nothing. Write @memoize({ key: resolver }).');
    }
  } catch {
    // A proxy may throw, and no decorator gets one that does.
  }
}
