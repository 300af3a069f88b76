import { type Slot, Slots } from '../engines/engine';
import { idOf, knownIdOf } from '../keys/identity';
import { isObject } from '../support/kinds';

/** A call's arguments. A lone number, other than NaN and -0, stands for itself. */
export type Tuple = readonly unknown[] | number;

/** For each argument, the positions in a string that are hashed, ascending. */
type Samples = readonly (readonly number[])[];

/** The elements of a slot's row. */
const enum Field {
  Tuple,
  Hash,
  /** The next slot in the same bucket. */
  Next,
  Stride,
}

const MOST_SAMPLES = 16;
const LONGEST_CHAIN = 12;
const GOLDEN_RATIO = 0x9e3779b1 | 0;
const FIRST_BUCKETS = new Array<Slot>(16).fill(Slots.None);
const NO_SAMPLES: readonly number[] = [];

const { imul } = Math;
const { is } = Object;
const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

function printOfNumber(value: number): number {
  if ((value | 0) === value) return value | 0;
  if (value !== value) return 0;
  float[0] = value;
  return imul(floatWords[0] ^ (floatWords[0] >>> 16), 0x2c1b3c6d) ^ floatWords[1] ^ (floatWords[1] >>> 15);
}

function printOfString(text: string, samples: readonly number[]): number {
  const { length } = text;
  let print = length;
  for (let i = 0; i < samples.length && samples[i] < length; i++) {
    print = (imul(print, 131) + text.charCodeAt(samples[i])) | 0;
  }
  return print;
}

function printOfOther(value: unknown): number {
  if (isObject(value)) return knownIdOf(value) | 0;
  if (typeof value === 'bigint') return printOfNumber(Number(value));
  return value === true ? -1 : value === false ? -2 : value === null ? -3 : -4;
}

const hashOfNumber = (value: number): number => imul(printOfNumber(value), GOLDEN_RATIO);

function hashOfArguments(args: readonly unknown[], samples: Samples): number {
  let hash = args.length;
  for (let i = 0; i < args.length; i++) {
    const value = args[i];
    const print =
      typeof value === 'number'
        ? printOfNumber(value)
        : typeof value === 'string'
          ? printOfString(value, i < samples.length ? samples[i] : NO_SAMPLES)
          : printOfOther(value);
    hash = imul(hash ^ (hash >>> 15) ^ print, GOLDEN_RATIO);
  }
  return hash;
}

function sameArguments(known: Tuple, args: readonly unknown[]): boolean {
  if (typeof known === 'number' || known.length !== args.length) return false;
  for (let i = 0; i < args.length; i++) if (!is(known[i], args[i])) return false;
  return true;
}

/**
 * Finds a call's slot by comparing the arguments themselves, which beats writing a key for the core while a
 * table is small. Of a string it hashes only the length, and the positions that have told two calls apart.
 */
export class TupleTable {
  /** Set once it has too many calls, or too many that hash alike. It is still right, but getting slow. */
  crowded = false;
  private size = 0;
  private rows: unknown[] = [undefined, 0, 0];
  private buckets: Slot[] = FIRST_BUCKETS.slice();
  private shift = 28;
  private samples: Samples = [];

  constructor(private readonly most: number) {}

  findNumber(value: number): Slot {
    const { rows } = this;
    let slot = this.buckets[hashOfNumber(value) >>> this.shift];
    while (slot !== Slots.None) {
      const known = rows[slot * Field.Stride];
      if (typeof known === 'number' && known === value) break;
      slot = rows[slot * Field.Stride + Field.Next] as Slot;
    }
    return slot;
  }

  find(args: readonly unknown[]): Slot {
    const { rows } = this;
    const hash = hashOfArguments(args, this.samples);
    let slot = this.buckets[hash >>> this.shift];
    while (slot !== Slots.None) {
      const row = slot * Field.Stride;
      if (rows[row + Field.Hash] === hash && sameArguments(rows[row] as Tuple, args)) break;
      slot = rows[row + Field.Next] as Slot;
    }
    return slot;
  }

  /** Files a tuple that is not there, under a slot that has none. It keeps the array. */
  add(tuple: Tuple, slot: Slot): void {
    if (2 * this.size === this.buckets.length) this.rebuild(this.shift - 2, this.samples);
    const { rows } = this;
    if (typeof tuple !== 'number')
      for (let i = 0; i < tuple.length; i++) if (isObject(tuple[i])) idOf(tuple[i] as object);
    const hash = typeof tuple === 'number' ? hashOfNumber(tuple) : hashOfArguments(tuple, this.samples);
    const first = this.buckets[hash >>> this.shift];
    let chain = 0;
    for (let row = first * Field.Stride; row !== 0; row = (rows[row + Field.Next] as Slot) * Field.Stride) {
      if (rows[row + Field.Hash] === hash && this.learn(rows[row] as Tuple, tuple))
        return this.add(tuple, slot);
      chain++;
    }
    const row = slot * Field.Stride;
    while (rows.length <= row) rows.push(undefined, 0, 0);
    rows[row] = tuple;
    rows[row + Field.Hash] = hash;
    rows[row + Field.Next] = first;
    this.buckets[hash >>> this.shift] = slot;
    if (++this.size >= this.most || chain >= LONGEST_CHAIN) this.crowded = true;
  }

  /** Drops the slot's tuple, if it has one. */
  remove(slot: Slot): void {
    const { rows, buckets } = this;
    const row = slot * Field.Stride;
    if (row >= rows.length || rows[row] === undefined) return;
    const bucket = (rows[row + Field.Hash] as number) >>> this.shift;
    if (buckets[bucket] === slot) {
      buckets[bucket] = rows[row + Field.Next] as Slot;
    } else {
      let link = buckets[bucket] * Field.Stride + Field.Next;
      while (rows[link] !== slot) link = (rows[link] as Slot) * Field.Stride + Field.Next;
      rows[link] = rows[row + Field.Next];
    }
    rows[row] = undefined;
    this.size--;
  }

  every(test: (tuple: Tuple, slot: Slot) => boolean): boolean {
    const { rows } = this;
    for (let slot = 1, row = Field.Stride; row < rows.length; slot++, row += Field.Stride) {
      if (rows[row] !== undefined && !test(rows[row] as Tuple, slot)) return false;
    }
    return true;
  }

  /** Where strings gave two calls one hash, samples the first position that tells them apart. */
  private learn(known: Tuple, args: Tuple): boolean {
    if (typeof known === 'number' || typeof args === 'number') return false;
    const samples = args.map((_, i) => this.samples[i] ?? NO_SAMPLES);
    for (const [i, text] of args.entries()) {
      const other = known[i];
      if (typeof text !== 'string' || typeof other !== 'string' || samples[i].length === MOST_SAMPLES)
        continue;
      if (text.length !== other.length || text === other) continue;
      let at = 0;
      while (text.charCodeAt(at) === other.charCodeAt(at)) at++;
      if (samples[i].includes(at)) continue;
      samples[i] = [...samples[i], at].sort((a, b) => a - b);
      this.rebuild(this.shift, samples.concat(this.samples.slice(args.length)));
      return true;
    }
    return false;
  }

  /** Works on copies, so that running out of stack changes nothing. */
  private rebuild(shift: number, samples: Samples): void {
    const rows = this.rows.slice();
    const buckets = new Array<Slot>(2 ** (32 - shift)).fill(Slots.None);
    for (let slot = 1, row = Field.Stride; row < rows.length; slot++, row += Field.Stride) {
      const tuple = rows[row] as Tuple | undefined;
      if (tuple === undefined) continue;
      if (samples !== this.samples && typeof tuple !== 'number')
        rows[row + Field.Hash] = hashOfArguments(tuple, samples);
      const bucket = (rows[row + Field.Hash] as number) >>> shift;
      rows[row + Field.Next] = buckets[bucket];
      buckets[bucket] = slot;
    }
    this.rows = rows;
    this.buckets = buckets;
    this.shift = shift;
    this.samples = samples;
  }
}
