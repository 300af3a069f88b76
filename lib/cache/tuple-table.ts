import { type Slot, Slots } from '../engines/engine';
import { idOf } from '../keys/identity';
import {
  Few,
  Hash,
  type List,
  NO_SAMPLES,
  type Samples,
  firstOf,
  learn,
  listOf,
  needsNoRules,
  printOf,
  printOfList,
} from '../keys/tuples';
import { isObject } from '../support/kinds';

/** The elements of a slot's row. */
const enum Field {
  /** Vacant if the slot has no call. */
  Hash,
  /** The next slot in the same bucket. */
  Next,
  A,
  B,
  C,
}

const enum Row {
  /** No hash has this count in its low bits. */
  Vacant = -1,
}

interface Pool {
  take(): Slot;
}

const LONGEST_CHAIN = 12;
/** Most stay empty, since a mispredicted branch costs more than the space. */
const BUCKETS_PER_CALL = 8;
const FIRST_CAPACITY = 8;
const FIRST_BUCKETS = new Array<Slot>(4 * FIRST_CAPACITY).fill(Slots.None);

const { imul } = Math;
const { is } = Object;

const strideFor = (count: number): number => Field.A + (count > Few.Most ? 1 : count);

function sameLists(known: List, args: List): boolean {
  if (known.length !== args.length) return false;
  for (let i = 0; i < args.length; i++) if (!is(known[i], args[i])) return false;
  return true;
}

/** Finds a call's slot by comparing the arguments themselves, which beats writing a key while a table is small. */
export class TupleTable {
  /** Set once it has too many calls, or too many that hash alike. It is still right, but getting slow. */
  crowded = false;
  /** Of the call that `seek` last missed. */
  private missedHash = 0;
  /** How many more calls fit before the buckets grow. */
  private room = FIRST_CAPACITY;
  private capacity = FIRST_CAPACITY;
  private rows: unknown[] = [];
  /** The length of a row, which has room for the longest call so far. */
  private stride: number;
  private buckets = FIRST_BUCKETS.slice();
  private shift = Math.clz32(FIRST_BUCKETS.length) + 1;
  private samples = NO_SAMPLES;

  constructor(
    private readonly most: number,
    count: number,
  ) {
    this.stride = strideFor(count);
  }

  /** A short cut for a lone number, small enough to be inlined. It finds only 32-bit integers. */
  findInteger(value: number): Slot {
    const { rows } = this;
    const hash = (imul(value, Hash.GoldenRatio) & ~Hash.Count) | 1;
    let slot = this.buckets[hash >>> this.shift];
    while (slot !== Slots.None) {
      const row = imul(slot, this.stride);
      if (rows[row] === hash && is(rows[row + Field.A], value)) break;
      slot = rows[row + Field.Next] as Slot;
    }
    return slot;
  }

  /**
   * The call's slot. A new call that needs neither rules nor upkeep is filed under a slot from `pool`, if
   * that is given, and the answer is its negative. Its size keeps V8 from inlining it in part, which
   * would turn one call into three.
   */
  seek(pool: Pool | undefined, count: number, a: unknown, b: unknown, c: unknown): number {
    const { rows, stride, samples } = this;
    let print = count > Few.Most ? printOfList(a as List, samples) : printOf(a, samples, 0);
    if (count === 2 || count === 3) print = (imul(print, Hash.Step) + printOf(b, samples, 1)) | 0;
    if (count === 3) print = (imul(print, Hash.Step) + printOf(c, samples, 2)) | 0;
    const hash = (imul(print, Hash.GoldenRatio) & ~Hash.Count) | (count > Few.Most ? Few.Most + 1 : count);

    let patience = 4;
    for (let slot = this.buckets[hash >>> this.shift]; slot !== Slots.None; patience--) {
      const row = imul(slot, stride);
      if (rows[row] === hash) {
        const same =
          count > Few.Most
            ? sameLists(rows[row + Field.A] as List, a as List)
            : is(rows[row + Field.A], a) &&
              (count < 2 || (is(rows[row + Field.B], b) && (count < 3 || is(rows[row + Field.C], c))));
        if (same) return slot;
        patience = 0;
      }
      slot = rows[row + Field.Next] as Slot;
    }
    this.missedHash = hash;
    if (pool === undefined || patience <= 0 || this.room <= 0 || strideFor(count) > stride) return Slots.None;
    if (!needsNoRules(count, a, b, c)) return Slots.None;
    const slot = pool.take();
    this.link(slot, hash, a, b, c);
    return -slot;
  }

  findList(args: List): Slot {
    return this.seek(undefined, args.length, firstOf(args), args.at(1), args.at(2));
  }

  /** Files any call that is not there, in place of any that the slot has. */
  add(slot: Slot, args: List): void {
    for (const value of args) if (isObject(value)) idOf(value);
    this.remove(slot);
    if (strideFor(args.length) > this.stride) this.rehash(strideFor(args.length), this.samples);
    if (this.room <= 0) this.grow();
    this.findList(args);
    const hash = this.missedHash;
    let chain = 0;
    for (let rival = this.buckets[hash >>> this.shift]; rival !== Slots.None; chain++) {
      const row = rival * this.stride;
      const samples = this.rows[row] === hash && learn(this.samples, this.argumentsAt(rival), args);
      if (samples) {
        this.rehash(this.stride, samples);
        return this.add(slot, args);
      }
      rival = this.rows[row + Field.Next] as Slot;
    }
    if (chain >= LONGEST_CHAIN) this.crowded = true;
    this.link(slot, hash, firstOf(args), args.at(1), args.at(2));
  }

  /** Drops the slot's call, if it has one. */
  remove(slot: Slot): void {
    const { rows, buckets, stride } = this;
    const row = imul(slot, stride);
    if (row >= rows.length || rows[row] === Row.Vacant) return;
    const bucket = (rows[row] as number) >>> this.shift;
    if (buckets[bucket] === slot) {
      buckets[bucket] = rows[row + Field.Next] as Slot;
    } else {
      let link = imul(buckets[bucket], stride) + Field.Next;
      while (rows[link] !== slot) link = imul(rows[link] as Slot, stride) + Field.Next;
      rows[link] = rows[row + Field.Next];
    }
    rows[row] = rows[row + Field.A] = Row.Vacant;
    for (let field = Field.B; field < stride; field++) rows[row + field] = Row.Vacant;
    this.room++;
  }

  every(test: (args: List, slot: Slot) => boolean): boolean {
    for (let slot = 1; slot * this.stride < this.rows.length; slot++) {
      if (this.rows[slot * this.stride] !== Row.Vacant && !test(this.argumentsAt(slot), slot)) return false;
    }
    return true;
  }

  private argumentsAt(slot: Slot): List {
    const { rows } = this;
    const row = slot * this.stride;
    return listOf(
      (rows[row] as number) & Hash.Count,
      rows[row + Field.A],
      rows.at(row + Field.B),
      rows.at(row + Field.C),
    );
  }

  private link(slot: Slot, hash: number, a: unknown, b: unknown, c: unknown): void {
    const { rows, buckets, stride } = this;
    const row = imul(slot, stride);
    while (rows.length < row + stride) rows.push(Row.Vacant);
    rows[row] = hash;
    rows[row + Field.Next] = buckets[hash >>> this.shift];
    rows[row + Field.A] = a;
    if (stride > Field.B) rows[row + Field.B] = b;
    if (stride > Field.C) rows[row + Field.C] = c;
    buckets[hash >>> this.shift] = slot;
    this.room--;
  }

  // Any call may run out of stack, so these two change nothing until their last one has returned.

  private grow(): void {
    const { rows, stride, capacity } = this;
    if (capacity >= this.most) {
      this.crowded = true;
      return;
    }
    const buckets = new Array<Slot>(4 * capacity * BUCKETS_PER_CALL).fill(Slots.None);
    this.shift = Math.clz32(buckets.length) + 1;
    this.buckets = buckets;
    this.capacity = 4 * capacity;
    this.room += 3 * capacity;
    for (let slot = 1, row = stride; row < rows.length; slot++, row += stride) {
      if (rows[row] === Row.Vacant) continue;
      const bucket = (rows[row] as number) >>> this.shift;
      rows[row + Field.Next] = this.buckets[bucket];
      this.buckets[bucket] = slot;
    }
  }

  private rehash(stride: number, samples: Samples): void {
    const next = new TupleTable(this.most, stride - Field.A);
    next.buckets = new Array<Slot>(this.buckets.length).fill(Slots.None);
    next.shift = this.shift;
    next.samples = samples;
    this.every((args, slot) => {
      next.findList(args);
      next.link(slot, next.missedHash, firstOf(args), args.at(1), args.at(2));
      return true;
    });
    this.rows = next.rows;
    this.buckets = next.buckets;
    this.stride = stride;
    this.samples = samples;
  }
}
