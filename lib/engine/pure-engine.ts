import { clz32, max, min } from '../support/built-ins';
import { type Engine, Slot, type Table } from './engine';
import { hashWords } from './hash-words';
import { type Offset, Scratch } from './scratch';

/** The words of a slot's row. */
const enum Field {
  Hash,
  /** The next slot in the same bucket. */
  Next,
  /** The number of words in the key, header included; 0 if the slot has no key. */
  Length,
  Key,
  InlineWords = 4,
  Stride = Key + InlineWords,
}

const NOTHING = new Int32Array(1);
const NO_WORDS: number[] = [];

const enum Most {
  /** Up to this many words, a plain array is the cheaper copy. */
  SmallKeyWords = 64,
  /** As in the core, a small index stays nearly empty, since a mispredicted branch costs more than the space. */
  SparseBuckets = 2 ** 15,
}

const scratch = new Scratch();

// Two loops, so that each sees one kind of array.
function sameWords(stored: Int32Array, offset: number, from: number, length: number): boolean {
  const { words } = scratch;
  // A cell at a time.
  for (let i = 0; i < length; i += 2) {
    if (((stored[offset + i] ^ words[from + i]) | (stored[offset + i + 1] ^ words[from + i + 1])) !== 0)
      return false;
  }
  return true;
}

function sameNumbers(stored: readonly number[], from: number): boolean {
  const { words } = scratch;
  for (let i = 0; i < stored.length; i++) if (stored[i] !== words[from + i]) return false;
  return true;
}

/** The twin of the core's KeyTable: chained buckets in typed arrays. */
class PureTable implements Table {
  private buckets = NOTHING;
  private rows = NOTHING;
  /** The keys that do not fit in their rows, by slot. */
  private longKeys: (number[] | Int32Array)[] = [];

  find(key: Offset, spare: Slot): Slot {
    const { buckets, rows } = this;
    const from = 2 * key + 2;
    const length = 2 * scratch.sizeOf(key);
    const hash = hashWords(scratch.words, from, from + length);
    let slot = buckets[hash & (buckets.length - 1)];
    for (; slot !== Slot.None; slot = rows[slot * Field.Stride + Field.Next]) {
      const row = slot * Field.Stride;
      if (rows[row + Field.Hash] !== hash || rows[row + Field.Length] !== length + 2) continue;
      const same =
        length <= Field.InlineWords
          ? sameWords(rows, row + Field.Key, from, length)
          : length <= Most.SmallKeyWords
            ? sameNumbers(this.longKeys[slot] as number[], from)
            : sameWords(this.longKeys[slot] as Int32Array, 0, from, length);
      if (same) return slot;
    }
    if (spare !== Slot.None) this.add(spare, hash, from, length);
    return spare;
  }

  remove(slot: Slot): void {
    const { buckets, rows } = this;
    const row = slot * Field.Stride;
    if (row + Field.Length >= rows.length || rows[row + Field.Length] === 0) return;
    const bucket = rows[row + Field.Hash] & (buckets.length - 1);
    if (buckets[bucket] === slot) {
      buckets[bucket] = rows[row + Field.Next];
    } else {
      let link = buckets[bucket] * Field.Stride + Field.Next;
      while (rows[link] !== slot) link = rows[link] * Field.Stride + Field.Next;
      rows[link] = rows[row + Field.Next];
    }
    // A small array stays, for the slot's next key.
    if (rows[row + Field.Length] > Most.SmallKeyWords + 2) this.longKeys[slot] = NO_WORDS;
    rows[row + Field.Length] = 0;
  }

  clear(): void {
    this.buckets = this.rows = NOTHING;
    this.longKeys = [];
  }

  private add(slot: Slot, hash: number, from: number, length: number): void {
    const row = slot * Field.Stride;
    if (row + Field.Stride > this.rows.length) this.grow(2 << (31 - clz32(slot)));
    const { words } = scratch;
    const { buckets, rows, longKeys } = this;
    if (length <= Field.InlineWords) {
      for (let i = 0; i < length; i++) rows[row + Field.Key + i] = words[from + i];
    } else {
      while (longKeys.length <= slot) longKeys.push(NO_WORDS);
      if (length > Most.SmallKeyWords) {
        longKeys[slot] = words.slice(from, from + length);
      } else {
        if (longKeys[slot].length !== length) longKeys[slot] = new Array<number>(length);
        const copy = longKeys[slot] as number[];
        for (let i = 0; i < length; i++) copy[i] = words[from + i];
      }
    }
    const bucket = hash & (buckets.length - 1);
    rows[row + Field.Hash] = hash;
    rows[row + Field.Next] = buckets[bucket];
    rows[row + Field.Length] = length + 2;
    buckets[bucket] = slot;
  }

  private grow(slots: number): void {
    const rows = new Int32Array(slots * Field.Stride);
    rows.set(this.rows);
    const buckets = new Int32Array(max(2 * slots, min(8 * slots, Most.SparseBuckets)));
    for (let slot = 1, row = Field.Stride; row < this.rows.length; slot++, row += Field.Stride) {
      if (rows[row + Field.Length] === 0) continue;
      const bucket = rows[row + Field.Hash] & (buckets.length - 1);
      rows[row + Field.Next] = buckets[bucket];
      buckets[bucket] = slot;
    }
    this.rows = rows;
    this.buckets = buckets;
  }
}

export const pureEngine: Engine = {
  name: 'js',
  scratch,
  createTable: () => new PureTable(),
};
