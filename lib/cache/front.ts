import { type Slot, Slots } from '../engines/engine';
import { idOf, knownIdOf } from '../keys/identity';
import { isObject } from '../kinds';

const { imul } = Math;
const { is } = Object;
const { asIntN } = BigInt;
const toNumber = Number;
const knownId = knownIdOf;

export const enum Width {
  /** The most arguments that a front can remember. */
  Arguments = 3,
  /** Those, and the position of the line's bucket. */
  Line = 4,
}

const BUCKETS_PER_LINE = 8;
/** A print is filed in its own bucket or one of the next few. */
const PROBES = 4;
const MOST_SAMPLES = 12;
const GOLDEN_RATIO = 0x9e3779b1 | 0;

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

/** A cheap summary of an argument. Of a string it reads only the positions in `samples`. */
function printOf(value: unknown, samples: readonly number[]): number {
  if (typeof value === 'number') {
    if ((value | 0) === value) return value | 0;
    float[0] = value;
    return floatWords[0] ^ floatWords[1] ^ (floatWords[1] >> 16);
  }
  if (typeof value === 'string') {
    const { length } = value;
    let print = length;
    for (let i = 0; i < samples.length && samples[i] < length; i++) {
      print = (imul(print, 131) + value.charCodeAt(samples[i])) | 0;
    }
    return print;
  }
  return printOfRarer(value);
}

function printOfRarer(value: unknown): number {
  if (typeof value === 'object' ? value !== null : typeof value === 'function')
    return knownId(value as object) | 0;
  if (typeof value === 'bigint') return toNumber(asIntN(32, value));
  return value === true ? -1 : value === false ? -2 : value === null ? -3 : -4;
}

/**
 * Remembers the slots of recent short calls by their very arguments, so that a repeat needs no key and no
 * call to the table. It may forget any call, and the table stays the authority; but what it finds is right,
 * because it compares the arguments in full.
 *
 * A slot has one line, which holds its call's arguments. A bucket holds a call's print and slot, and is
 * emptied when that slot's line is.
 */
export class Front {
  private readonly lines: unknown[];
  private readonly buckets: Int32Array;
  private readonly lineMask: number;
  private readonly shift: number;
  /** The most arguments remembered so far, which spares a function whose calls never get here. */
  private widest = -1;

  /** `size` is a power of two. The samples are the string positions that matter, by argument, ascending. */
  constructor(
    readonly size: number,
    private readonly samplesA: number[] = [],
    private readonly samplesB: number[] = [],
    private readonly samplesC: number[] = [],
  ) {
    this.lines = new Array<unknown>(size * Width.Line).fill(null);
    this.buckets = new Int32Array(2 * (BUCKETS_PER_LINE * size + PROBES));
    this.lineMask = size - 1;
    this.shift = Math.clz32(BUCKETS_PER_LINE * size) + 1;
  }

  /** An empty front that has learnt what this one has. */
  resized(size: number): Front {
    return new Front(size, [...this.samplesA], [...this.samplesB], [...this.samplesC]);
  }

  find(count: number, a: unknown, b: unknown, c: unknown): Slot {
    if (count > this.widest) return Slots.None;
    const { buckets, lines } = this;
    const print = this.print(count, a, b, c);
    const bucket = this.bucketFor(print);
    if (buckets[bucket] !== print) return Slots.None;
    const slot = buckets[bucket + 1];
    const line = (slot & this.lineMask) * Width.Line;
    const same =
      is(lines[line], a) && (count < 2 || (is(lines[line + 1], b) && (count < 3 || is(lines[line + 2], c))));
    return same ? slot : Slots.None;
  }

  /** The arguments must give the same key for as long as they exist. */
  remember(slot: Slot, count: number, a: unknown, b: unknown, c: unknown): void {
    if (isObject(a)) idOf(a);
    if (isObject(b)) idOf(b);
    if (isObject(c)) idOf(c);
    const { buckets, lines } = this;
    if (count > this.widest) this.widest = count;
    this.forget(slot);
    const print = this.print(count, a, b, c);
    const bucket = this.bucketFor(print);
    if (buckets[bucket] === print) {
      const rival = (buckets[bucket + 1] & this.lineMask) * Width.Line;
      const learnt =
        learn(this.samplesA, lines[rival], a) ||
        learn(this.samplesB, lines[rival + 1], b) ||
        learn(this.samplesC, lines[rival + 2], c);
      // Prints are different now. Lines filed under the old ones are replaced as their calls come again.
      if (learnt) return;
    }
    const line = (slot & this.lineMask) * Width.Line;
    lines[line] = a;
    lines[line + 1] = b;
    lines[line + 2] = c;
    lines[line + 3] = bucket;
    buckets[bucket] = print;
    buckets[bucket + 1] = slot;
  }

  forget(slot: Slot): void {
    const { buckets, lines } = this;
    const line = (slot & this.lineMask) * Width.Line;
    const bucket = lines[line + 3] as number | null;
    if (bucket === null) return;
    buckets[bucket] = buckets[bucket + 1] = Slots.None;
    lines[line] = lines[line + 1] = lines[line + 2] = lines[line + 3] = null;
  }

  /** The bucket that has this print, or else the one to put it in. */
  private bucketFor(print: number): number {
    const { buckets } = this;
    let bucket = 2 * (print >>> this.shift);
    const last = bucket + 2 * (PROBES - 1);
    while (buckets[bucket] !== print && buckets[bucket] !== 0 && bucket < last) bucket += 2;
    return bucket;
  }

  /** Its low bits are the count, so calls that differ only in trailing undefineds never match. */
  private print(count: number, a: unknown, b: unknown, c: unknown): number {
    let print = printOf(a, this.samplesA);
    if (count > 1) print = (imul(print, 0x2c1b3c6d) + printOf(b, this.samplesB)) | 0;
    if (count > 2) print = (imul(print, 0x297a2d39) + printOf(c, this.samplesC)) | 0;
    return (imul(print, GOLDEN_RATIO) & ~3) | count;
  }
}

/** Where two strings got one print, samples the first position that tells them apart. */
function learn(samples: number[], known: unknown, text: unknown): boolean {
  if (samples.length >= MOST_SAMPLES || typeof known !== 'string' || typeof text !== 'string') return false;
  if (known.length !== text.length || known === text) return false;
  let at = 0;
  while (known.charCodeAt(at) === text.charCodeAt(at)) at++;
  if (samples.includes(at)) return false;
  samples.push(at);
  samples.sort((x, y) => x - y);
  return true;
}
