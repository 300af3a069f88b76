import { Slot } from '../engine/engine';
import { ids } from '../keys/identity';
import { Few, type List, listOf } from '../keys/tuples';
import { clz32, imul, is, max, min } from '../support/built-ins';
import { zeros } from '../support/zeros';
import { isObject } from '../support/kinds';
import { put } from '../support/put';

/** For each argument, the positions in a string that are hashed, as for `at`. The third serves all later ones. */
type Samples = readonly (readonly number[])[];

const enum Hash {
  GoldenRatio = 0x9e3779b1 | 0,
  Step = 0x2c1b3c6d,
  /** The low bits are the count, up to one more than a few. So no hash is 0. */
  Count = 7,
}

/** A running measure of collisions. It rises with each call that a new one has to get past, and slowly falls. */
const enum Strain {
  PerCall = -2,
  PerEqualHash = 48,
  ToLearn = 64,
  ToCrowd = 512,
}

const enum Limit {
  /** Beyond this many, reading them takes longer than hashing in the engine or in a Map. */
  Samples = 8,
}

/** Beyond this many calls, another index is quicker to fill. */
export const enum Crowd {
  /** Speed: with as many as the others, "edit distance, one table of 90,000" takes 1.15 times as long. */
  Numbers = 2 ** 13,
  /** Speed: with fewer, "peggy: parse files, with a table for each" pays for moving each table. */
  Others = 2 ** 15,
}

const enum First {
  Slots = 8,
}

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);
const NO_SAMPLES: Samples = [[], [], []];

/** One that fits 32 bits, and is not -0. */
export const isInteger = (value: unknown): value is number =>
  typeof value === 'number' && is(value | 0, value);

function roughHashOfRarer(value: unknown): number {
  if (typeof value === 'boolean') return value ? -1 : -2;
  if (isObject(value)) return (ids.get(value) ?? 0) | 0;
  if (typeof value !== 'number' && typeof value !== 'bigint') return value === null ? -3 : -4;
  float[0] = Number(value);
  const mixed = imul(imul(floatWords[0], Hash.Step) ^ floatWords[1], Hash.GoldenRatio);
  return value === value ? mixed ^ (mixed >>> 15) : 0;
}

/**
 * A string's length, mixed with its characters at the positions that were learnt.
 * Speed: "UUIDs, 10,000 kept of 100,000" and "newly parsed URLs" take 1.7 times as long with whole hashes.
 */
function roughHashOfString(text: string, positions: readonly number[]): number {
  const { length } = text;
  let sum = length;
  for (let i = 0; i < positions.length; i++) {
    const position = positions[i];
    const at = (position + (length & (position >> 31))) >>> 0;
    if (at < length) sum = (imul(sum, 131) + text.charCodeAt(at)) | 0;
  }
  return sum;
}

/** A cheap summary of an argument. */
function roughHashOf(value: unknown, positions: readonly number[]): number {
  if (typeof value === 'string') return roughHashOfString(value, positions);
  return isInteger(value) ? value : roughHashOfRarer(value);
}

function roughHashOfList(args: List, samples: Samples): number {
  let sum = 0;
  for (let i = 0; i < args.length; i++)
    sum = (imul(sum, Hash.Step) + roughHashOf(args[i], samples[i < 2 ? i : 2])) | 0;
  return sum;
}

const hashOf = (sum: number, count: number): number => (imul(sum, Hash.GoldenRatio) & ~Hash.Count) | count;

function sameLists(known: List, args: List): boolean {
  if (known.length !== args.length) return false;
  for (let i = 0; i < args.length; i++) if (!is(known[i], args[i])) return false;
  return true;
}

/** Finds a call's slot by comparing the arguments themselves, which beats writing a key while a table is small. */
export class TupleTable {
  /** Set once there are too many calls, or too many hash alike. It is still right, but getting slow. */
  crowded = false;
  /** Each slot's hash and the next slot in its bucket; then, from `firstBucket` on, each bucket's first slot. */
  private words = zeros(6 * First.Slots);
  private firstBucket = 2 * First.Slots;
  private shift = clz32(4 * First.Slots) + 1;
  /** The arguments, by slot. */
  private readonly as: unknown[] = [undefined];
  private readonly bs: unknown[] = [undefined];
  private readonly cs: unknown[] = [undefined];
  private samples = NO_SAMPLES;
  private missedHash = 0;
  private strain = 0;

  /** Unless it `isForGood`, it also gets crowded by its size. */
  constructor(public isForGood: boolean) {}

  // One look-up for each common kind of call, so that each is small enough to be inlined, and its comparison sees
  // one type. Speed: "hit, one integer" and "hit, one short string". A miss leaves its hash for `add`.

  findInteger(a: number): Slot {
    const { words } = this;
    const hash = hashOf(a, 1);
    let slot = words[this.firstBucket + (hash >>> this.shift)];
    for (; slot !== Slot.None; slot = words[(slot << 1) | 1]) {
      if (words[slot << 1] === hash && this.as[slot] === a) return slot;
    }
    this.missedHash = hash;
    return slot;
  }

  findString(a: string): Slot {
    const { words } = this;
    const hash = hashOf(roughHashOfString(a, this.samples[0]), 1);
    let slot = words[this.firstBucket + (hash >>> this.shift)];
    for (; slot !== Slot.None; slot = words[(slot << 1) | 1]) {
      if (words[slot << 1] === hash && this.as[slot] === a) return slot;
    }
    this.missedHash = hash;
    return slot;
  }

  findOne(a: unknown): Slot {
    const { words } = this;
    const hash = hashOf(roughHashOf(a, this.samples[0]), 1);
    let slot = words[this.firstBucket + (hash >>> this.shift)];
    for (; slot !== Slot.None; slot = words[(slot << 1) | 1]) {
      if (words[slot << 1] === hash && is(this.as[slot], a)) return slot;
    }
    this.missedHash = hash;
    return slot;
  }

  findFew(count: number, a: unknown, b: unknown, c: unknown): Slot {
    const { words, samples } = this;
    let sum = (imul(roughHashOf(a, samples[0]), Hash.Step) + roughHashOf(b, samples[1])) | 0;
    if (count === 3) sum = (imul(sum, Hash.Step) + roughHashOf(c, samples[2])) | 0;
    const hash = hashOf(sum, count);
    let slot = words[this.firstBucket + (hash >>> this.shift)];
    for (; slot !== Slot.None; slot = words[(slot << 1) | 1]) {
      if (words[slot << 1] !== hash || !is(this.as[slot], a) || !is(this.bs[slot], b)) continue;
      if (count === 2 || is(this.cs[slot], c)) return slot;
    }
    this.missedHash = hash;
    return slot;
  }

  findMany(args: List): Slot {
    const { words } = this;
    const hash = hashOf(roughHashOfList(args, this.samples), Few.Most + 1);
    let slot = words[this.firstBucket + (hash >>> this.shift)];
    for (; slot !== Slot.None; slot = words[(slot << 1) | 1]) {
      if (words[slot << 1] === hash && sameLists(this.as[slot] as List, args)) return slot;
    }
    this.missedHash = hash;
    return slot;
  }

  find(args: List): Slot {
    const count = args.length;
    if (count > Few.Most) return this.findMany(args);
    return count === 1 ? this.findOne(args[0]) : this.findFew(count, args[0], args[1], args.at(2));
  }

  /** Files the call that the last look-up missed. */
  add(slot: Slot, a: unknown, b: unknown, c: unknown): Slot {
    const hash = this.missedHash;
    const count = hash & Hash.Count;
    const most = typeof a === 'number' ? Crowd.Numbers : Crowd.Others;
    // It says so one call early, so that it is not rebuilt just before the store leaves it.
    if (slot + 1 >= most && !this.isForGood) this.crowded = true;
    if (slot << 1 >= this.firstBucket) this.rebuild(4 << (31 - clz32(slot)));
    put(this.as, slot, a);
    if (count > 1) put(this.bs, slot, b);
    if (count > 2) put(this.cs, slot, c);
    const { words } = this;
    const bucket = this.firstBucket + (hash >>> this.shift);
    const next = words[bucket];
    words[slot << 1] = hash;
    words[(slot << 1) | 1] = next;
    words[bucket] = slot;
    this.strain += Strain.PerCall;
    if (next !== Slot.None) this.countCollisions(slot);
    return slot;
  }

  private countCollisions(slot: Slot): void {
    const { words } = this;
    let strain = max(this.strain, 0);
    let rival = slot;
    for (let next = slot; (next = words[(next << 1) | 1]) !== Slot.None; strain++) {
      if (words[next << 1] !== words[slot << 1]) continue;
      strain += Strain.PerEqualHash;
      rival = next;
    }
    this.strain = strain;
    if (strain > Strain.ToLearn) this.learn(slot, rival);
  }

  /** Drops the slot's call. False if it has none. */
  remove(slot: Slot): boolean {
    const { words, firstBucket } = this;
    const hash = slot << 1 < firstBucket ? words[slot << 1] : 0;
    if (hash === 0) return false;
    let link = firstBucket + (hash >>> this.shift);
    while (words[link] !== slot) link = (words[link] << 1) | 1;
    words[link] = words[(slot << 1) | 1];
    words[slot << 1] = 0;
    this.as[slot] = undefined;
    if ((hash & Hash.Count) > 1) this.bs[slot] = undefined;
    if ((hash & Hash.Count) > 2) this.cs[slot] = undefined;
    return true;
  }

  every(test: (args: List, slot: Slot) => unknown): boolean {
    return this.as.every((_, slot) => this.words[2 * slot] === 0 || test(this.argumentsAt(slot), slot));
  }

  private argumentsAt(slot: Slot): List {
    return listOf(this.words[2 * slot] & Hash.Count, this.as[slot], this.bs.at(slot), this.cs.at(slot));
  }

  /** Where strings gave two calls one hash, samples the position nearest to either end that tells them apart. */
  private learn(slot: Slot, rival: Slot): void {
    const others = this.argumentsAt(rival);
    for (const [at, text] of this.argumentsAt(slot).entries()) {
      const other = others[at];
      const index = min(at, Few.Most - 1);
      const known = this.samples[index];
      if (typeof text !== 'string' || typeof other !== 'string' || known.length === Limit.Samples) continue;
      if (text.length !== other.length || text === other) continue;
      let position = 0;
      while (text.at(position) === other.at(position)) position = position < 0 ? -position : ~position;
      if (known.includes(position)) continue;
      this.strain = 0;
      return this.rebuild(this.firstBucket / 2, this.samples.with(index, [...known, position]));
    }
    if (this.strain > Strain.ToCrowd) this.crowded = true;
  }

  /** Any call may run out of stack, so this changes nothing until its last one has returned. */
  private rebuild(slots: number, samples = this.samples): void {
    const firstBucket = 2 * slots;
    const words = zeros(6 * slots);
    const shift = clz32(4 * slots) + 1;
    for (let slot = 1; slot < this.as.length; slot++) {
      let hash = this.words[slot << 1];
      if (hash === 0) continue;
      if (samples !== this.samples)
        hash = hashOf(roughHashOfList(this.argumentsAt(slot), samples), hash & Hash.Count);
      const bucket = firstBucket + (hash >>> shift);
      words[slot << 1] = hash;
      words[(slot << 1) | 1] = words[bucket];
      words[bucket] = slot;
    }
    this.words = words;
    this.firstBucket = firstBucket;
    this.shift = shift;
    this.samples = samples;
  }
}
