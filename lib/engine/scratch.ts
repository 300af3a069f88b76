import { max } from '../support/built-ins';
import { Tag } from './cells';

/** Where a key or a value starts: at a header cell, whose first word is the number of cells that follow. */
export type Offset = number;

/** Which word of a cell has the exponent, and so the tag. */
export const TAG_WORD = new Int32Array(new Float64Array([1]).buffer)[0] === 0 ? 1 : 0;
export const PAYLOAD_WORD = 1 - TAG_WORD;
/** How far a word's two code units are shifted. */
const FIRST_UNIT = 16 * PAYLOAD_WORD;
const SECOND_UNIT = 16 * TAG_WORD;

export const enum Size {
  FirstBytes = 4096,
  /** A larger buffer is let go after use. */
  KeptBytes = 2 ** 20,
  /** Past this many characters, one call to the addon beats copying in JavaScript. */
  ShortString = 32,
  ShortKeyCells = 1 + 3 * (1 + ShortString / 4),
}

const { isSafeInteger } = Number;
const toNumber = Number;

/** Writes a string's cells from `at` on, two code units to a word, and returns where they end. */
function writeString(words: Int32Array, at: number, text: string, tag: Tag): number {
  const { length } = text;
  let word = 2 * at;
  words[word + TAG_WORD] = tag;
  words[word + PAYLOAD_WORD] = length;
  word += 2;
  let index = 0;
  for (; index + 1 < length; index += 2) {
    words[word++] = (text.charCodeAt(index) << FIRST_UNIT) | (text.charCodeAt(index + 1) << SECOND_UNIT);
  }
  if (index < length) words[word++] = text.charCodeAt(index) << FIRST_UNIT;
  if (word & 1) words[word++] = 0;
  return word >> 1;
}

/**
 * The buffer in which keys are laid out for a table to read, used as a stack. Getters and hashCode() run
 * while a key is half written, and the calls which they make write above it. Whoever opens a key resets
 * `top` to its offset, in a `finally` and by assignment, which cannot itself run out of stack.
 */
export class Scratch {
  top = 0;
  numbers!: Float64Array;
  words!: Int32Array;
  bytes!: Uint8Array;
  private capacity = 0;
  private readonly small = this.allocate(Size.FirstBytes);

  constructor() {
    this.use(this.small);
  }

  open(): Offset {
    return this.take(1);
  }

  close(offset: Offset): void {
    this.words[2 * offset] = this.top - offset - 1;
  }

  sizeOf(offset: Offset): number {
    return this.words[2 * offset];
  }

  bytesOf(offset: Offset): number {
    return 8 * this.sizeOf(offset);
  }

  /** Takes cells, and returns the first. It may replace the views, so call it before reading them. */
  take(cells: number): number {
    const at = this.top;
    if (at + cells > this.capacity) this.grow(at + cells);
    this.top = at + cells;
    return at;
  }

  tag(tag: Tag, payload = 0): void {
    this.setTag(this.take(1), tag, payload);
  }

  setTag(at: number, tag: Tag, payload: number): void {
    const { words } = this;
    words[2 * at + TAG_WORD] = tag;
    words[2 * at + PAYLOAD_WORD] = payload;
  }

  number(value: number): void {
    const at = this.take(1);
    if (value === value) this.numbers[at] = value;
    else this.setTag(at, Tag.NaN, 0);
  }

  string(text: string, tag = Tag.String): void {
    const at = this.take(2 + (text.length >> 2));
    this.top = writeString(this.words, at, text, tag);
  }

  /**
   * Writes a whole key of up to three numbers and short strings at `top`, without moving it. Gives false if the
   * arguments are anything else. Speed: "Collatz lengths, unbounded" takes 1.5 times as long by the general rules.
   */
  writeShortKey(count: number, a: unknown, b: unknown, c: unknown): boolean {
    const { top, words, numbers } = this;
    if (top + Size.ShortKeyCells > this.capacity) return false;
    let end = top + 1;
    for (let index = 0; index < count; index++) {
      const value = index === 0 ? a : index === 1 ? b : c;
      if (typeof value === 'number' && value === value) numbers[end++] = value;
      else if (typeof value === 'string' && value.length <= Size.ShortString)
        end = writeString(words, end, value, Tag.String);
      else return false;
    }
    words[2 * top] = end - top - 1;
    return true;
  }

  bigint(value: bigint): void {
    const number = toNumber(value);
    if (isSafeInteger(number)) {
      this.tag(Tag.SmallBigInt);
      this.number(number);
    } else {
      this.string(value.toString(16), Tag.BigInt);
    }
  }

  constant(value: boolean | null | undefined): void {
    this.tag(value === undefined ? Tag.Undefined : value === null ? Tag.Null : value ? Tag.True : Tag.False);
  }

  rawBytes(bytes: Uint8Array): void {
    const { length } = bytes;
    const at = this.take(1 + Math.ceil(length / 8));
    this.numbers[this.top - 1] = 0;
    this.setTag(at, Tag.Bytes, length);
    this.copyBytes(at + 1, bytes);
  }

  /** Copies cells out. */
  save(from: number, to: number): Int32Array {
    const saved = new Int32Array(2 * (to - from));
    saved.set(this.words.subarray(2 * from, 2 * to));
    return saved;
  }

  restore(saved: Int32Array): void {
    const at = this.take(saved.length / 2);
    this.words.set(saved, 2 * at);
  }

  /** Orders two runs of the same number of cells, in no meaningful way. */
  compare(a: number, b: number, cells: number): number {
    const { words } = this;
    for (let i = 0; i < 2 * cells; i++) {
      const difference = words[2 * a + i] - words[2 * b + i];
      if (difference !== 0) return difference;
    }
    return 0;
  }

  /** Whether the cells from `from` to `to` are the saved ones. */
  matches(from: number, to: number, saved: Int32Array): boolean {
    if (2 * (to - from) !== saved.length) return false;
    for (let i = 0; i < saved.length; i++) if (saved[i] !== this.words[2 * from + i]) return false;
    return true;
  }

  /** Lets go of the memory of a huge key, once no key is open. */
  trim(): void {
    if (this.capacity > Size.KeptBytes / 8 && this.top === 0) this.use(this.small);
  }

  protected copyBytes(at: number, bytes: Uint8Array): void {
    this.bytes.set(bytes, 8 * at);
  }

  protected allocate(bytes: number): ArrayBufferLike {
    return new ArrayBuffer(bytes);
  }

  /** Tells of the buffer that is about to be used. */
  protected announce?(words: Int32Array): void;

  private grow(cells: number): void {
    const buffer = this.allocate(8 * max(cells, 2 * this.capacity));
    new Int32Array(buffer).set(this.words.subarray(0, 2 * this.top));
    this.use(buffer);
  }

  private use(buffer: ArrayBufferLike): void {
    const numbers = new Float64Array(buffer);
    const words = new Int32Array(buffer);
    const bytes = new Uint8Array(buffer);
    // No call may follow this one: if the stack ran out in it, the two sides would use different buffers.
    this.announce?.(words);
    this.numbers = numbers;
    this.words = words;
    this.bytes = bytes;
    this.capacity = numbers.length;
  }
}
