import { Header } from './cells';
import { type Frame, type Slot, Slots, type Table } from './engine';
import { hashWords } from './hash-words';
import type { Scratch } from './scratch';
import { SlotList } from './slot-list';

/** The words of an entry. */
const enum Field {
  Hash,
  /** The next slot in the same bucket, or on the free list. */
  Next,
  /** The key's length in words. */
  Length,
  Key,
  InlineWords = 4,
  Stride = Key + InlineWords,
}

const NOTHING = new Int32Array(1);
const NO_WORDS: readonly number[] = [];
/** Up to this many words, a plain array is the cheaper copy. */
const SMALL_KEY = 64;
/** As in the core, a small index stays nearly empty, since a mispredicted branch costs more than the space. */
const LARGEST_SPARSE_INDEX = 2 ** 15;

// Two loops, so that each sees one kind of array.
function sameWords(
  stored: Int32Array,
  offset: number,
  words: Int32Array,
  from: number,
  length: number,
): boolean {
  // A cell at a time.
  for (let i = 0; i < length; i += 2) {
    if (((stored[offset + i] ^ words[from + i]) | (stored[offset + i + 1] ^ words[from + i + 1])) !== 0)
      return false;
  }
  return true;
}

function sameNumbers(stored: readonly number[], words: Int32Array, from: number): boolean {
  for (let i = 0; i < stored.length; i++) if (stored[i] !== words[from + i]) return false;
  return true;
}

/** The twin of the core's LruTable: chained buckets in typed arrays. */
export class PureTable implements Table {
  size = 0;
  private buckets = NOTHING;
  private entries = NOTHING;
  /** The keys that do not fit in their entries, by slot. */
  private longKeys: (readonly number[] | Int32Array)[] = [];
  private readonly order = new SlotList();
  private lastSlot = 0;
  private freeSlot: Slot = Slots.None;

  constructor(
    private readonly scratch: Scratch,
    private readonly capacity: number,
  ) {}

  find(key: Frame): Slot {
    const { words } = this.scratch;
    const from = 2 * key + 2;
    words[2 * key + Header.Hash] = hashWords(words, from, from + 2 * words[2 * key + Header.Size]);
    return this.findHashed(key);
  }

  touch(slot: Slot): void {
    this.order.makeNewest(slot);
  }

  add(key: Frame): Slot {
    if (this.findHashed(key) !== Slots.None) return Slots.None;
    const full = this.size === this.capacity;
    if (!full && this.freeSlot === Slots.None) this.addFreeSlot();
    const slot = full ? this.order.oldest : this.freeSlot;

    const { words } = this.scratch;
    const from = 2 * key + 2;
    const length = 2 * words[2 * key + Header.Size];
    const longKey = length > Field.InlineWords ? this.makeLongKey(slot, from, length) : NO_WORDS;
    const link = full ? this.linkTo(slot) : 0;
    this.order.makeNewest(slot);

    // No call from here on, so running out of stack cannot leave the entry half made.
    const { buckets, entries } = this;
    const entry = slot * Field.Stride;
    if (!full) {
      this.freeSlot = entries[entry + Field.Next];
      this.size++;
    } else if (link < 0) {
      buckets[~link] = entries[entry + Field.Next];
    } else {
      entries[link] = entries[entry + Field.Next];
    }
    const hash = words[2 * key + Header.Hash];
    const bucket = hash & (buckets.length - 1);
    entries[entry + Field.Hash] = hash;
    entries[entry + Field.Next] = buckets[bucket];
    entries[entry + Field.Length] = length;
    buckets[bucket] = slot;
    if (length <= Field.InlineWords) {
      for (let i = 0; i < length; i++) entries[entry + Field.Key + i] = words[from + i];
    } else if (length <= SMALL_KEY) {
      for (let i = 0; i < length; i++) (longKey as number[])[i] = words[from + i];
    }
    if (slot < this.longKeys.length) this.longKeys[slot] = longKey;
    return slot;
  }

  remove(slot: Slot): void {
    if (!this.order.has(slot)) return;
    const link = this.linkTo(slot);
    this.order.remove(slot);
    const next = slot * Field.Stride + Field.Next;
    if (link < 0) this.buckets[~link] = this.entries[next];
    else this.entries[link] = this.entries[next];
    this.entries[next] = this.freeSlot;
    this.freeSlot = slot;
    if (slot < this.longKeys.length) this.longKeys[slot] = NO_WORDS;
    this.size--;
  }

  clear(): void {
    this.order.clear();
    this.buckets = this.entries = NOTHING;
    this.longKeys = [];
    this.size = this.lastSlot = this.freeSlot = 0;
  }

  private findHashed(key: Frame): Slot {
    const { buckets, entries } = this;
    const { words } = this.scratch;
    const hash = words[2 * key + Header.Hash];
    const length = 2 * words[2 * key + Header.Size];
    let slot = buckets[hash & (buckets.length - 1)];
    for (; slot !== Slots.None; slot = entries[slot * Field.Stride + Field.Next]) {
      const entry = slot * Field.Stride;
      if (entries[entry + Field.Hash] !== hash || entries[entry + Field.Length] !== length) continue;
      const from = 2 * key + 2;
      if (length <= Field.InlineWords) {
        if (sameWords(entries, entry + Field.Key, words, from, length)) break;
      } else if (length <= SMALL_KEY) {
        if (sameNumbers(this.longKeys[slot] as number[], words, from)) break;
      } else if (sameWords(this.longKeys[slot] as Int32Array, 0, words, from, length)) {
        break;
      }
    }
    return slot;
  }

  /** A copy of a large key, or an array that `add` fills with a small one: the evicted key's, if it fits. */
  private makeLongKey(slot: Slot, from: number, length: number): readonly number[] | Int32Array {
    const { longKeys } = this;
    while (longKeys.length <= slot) longKeys.push(NO_WORDS);
    if (length > SMALL_KEY) return this.scratch.words.slice(from, from + length);
    return longKeys[slot].length === length ? longKeys[slot] : new Array<number>(length);
  }

  /** Where a slot's chain points to it: an index into `entries`, or the complement of one into `buckets`. */
  private linkTo(slot: Slot): number {
    const { buckets, entries } = this;
    let link = ~(entries[slot * Field.Stride + Field.Hash] & (buckets.length - 1));
    for (let at = buckets[~link]; at !== slot; at = entries[link]) link = at * Field.Stride + Field.Next;
    return link;
  }

  private addFreeSlot(): void {
    const slot = this.lastSlot + 1;
    this.order.reserve(slot);
    if ((slot + 1) * Field.Stride > this.entries.length) this.grow(2 * slot);
    this.entries[slot * Field.Stride + Field.Next] = Slots.None;
    this.freeSlot = this.lastSlot = slot;
  }

  /** Every slot is live when this runs. */
  private grow(slots: number): void {
    const entries = new Int32Array(slots * Field.Stride);
    entries.set(this.entries);
    const buckets = new Int32Array(Math.max(slots, Math.min(16 * slots, LARGEST_SPARSE_INDEX)));
    for (let slot = 1; slot <= this.lastSlot; slot++) {
      const bucket = entries[slot * Field.Stride + Field.Hash] & (buckets.length - 1);
      entries[slot * Field.Stride + Field.Next] = buckets[bucket];
      buckets[bucket] = slot;
    }
    this.entries = entries;
    this.buckets = buckets;
  }
}
