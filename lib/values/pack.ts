// Writes a blueprint in the form that packed.ts describes.

import { type Offset, type Scratch, Size } from '../engine/scratch';
import { is } from '../support/built-ins';
import { Kind } from '../support/kinds';
import { type Blueprint, type Part, type Piece, Reference } from './blueprint';
import { Code, FIRST_SHAPE, bufferOf, bytesOfDouble, double } from './packed';
import type { Shapes } from './shapes';

const { ceil } = Math;
/** Enough for a code and a double, or for two counts. */
const HEAD_BYTES = 16;
/** Room is taken ahead, so that most parts find it there. */
const SPARE_CELLS = 32;

/** Writes a value, and gives its offset. Gives up as soon as it must take more than `mostCells`, and returns nothing. */
export function pack(
  blueprint: Blueprint,
  scratch: Scratch,
  shapes: Shapes,
  mostCells: number,
): Offset | undefined {
  const offset = scratch.open();
  const packer = new Packer(scratch, shapes, 8 * (scratch.top + mostCells));
  const fits =
    typeof blueprint === 'object' && blueprint !== null ? packer.pieces(blueprint) : packer.part(blueprint);
  if (!fits) return undefined;
  scratch.top = ceil(packer.at / 8);
  scratch.close(offset);
  return offset;
}

/** A method that gives a boolean gives false if the value has turned out too large. */
class Packer {
  /** In bytes. */
  at: number;
  private lastIndex = 0;
  /** Of the piece that is being written. */
  private index = 0;
  private isPlain = true;

  constructor(
    private readonly scratch: Scratch,
    private readonly shapes: Shapes,
    private readonly limit: number,
  ) {
    this.at = 8 * scratch.top;
  }

  pieces(pieces: readonly Piece[]): boolean {
    const start = this.at;
    if (!this.reserve(0)) return false;
    this.head(Code.Plain, pieces.length);
    this.lastIndex = pieces.length - 1;
    for (this.index = this.lastIndex; this.index >= 0; this.index--) {
      if (!this.piece(pieces[this.index])) return false;
    }
    if (!this.isPlain) this.scratch.bytes[start] = Code.Graph;
    return true;
  }

  part(part: Part): boolean {
    if (typeof part === 'string') return this.text(part);
    if (!this.reserve(0)) return false;
    if (typeof part === 'number') {
      this.number(part);
    } else if (typeof part === 'boolean') {
      this.count(part ? Code.True : Code.False);
    } else if (part === undefined || part === null) {
      this.count(part === null ? Code.Null : Code.Undefined);
    } else if (typeof part === 'bigint') {
      this.count(Code.BigInt);
      return this.text(part.toString(16));
    } else if (part instanceof Reference) {
      if (part.index <= this.index) this.isPlain = false;
      this.head(Code.Reference, this.lastIndex - part.index);
    } else {
      return this.bytes(part);
    }
    return true;
  }

  private piece({ kind, parts }: Piece): boolean {
    const shape = kind === Kind.Record ? this.shapes.numberOf(parts) : undefined;
    if (!this.reserve(0)) return false;
    if (shape === undefined) this.head(kind, parts.length);
    else this.count(FIRST_SHAPE + shape);
    if (!isMadeAtOnce(kind, shape)) this.isPlain = false;
    for (let at = 0; at < parts.length; at++) {
      const isName = kind === Kind.Record && at % 2 === 0;
      if (isName ? shape === undefined && !this.name(parts[at]) : !this.part(parts[at])) return false;
    }
    return true;
  }

  private name(name: Part): boolean {
    const number = this.shapes.numberOfName(name);
    if (number === undefined) return this.part(name);
    if (!this.reserve(0)) return false;
    this.head(Code.Name, number);
    return true;
  }

  private number(value: number): void {
    if (value >>> 0 === value && !is(value, -0)) return this.head(Code.Natural, value);
    const { bytes } = this.scratch;
    this.count(Code.Double);
    double[0] = value;
    for (let index = 0; index < 8; index++) bytes[this.at++] = bytesOfDouble[index];
  }

  private text(text: string): boolean {
    const { length } = text;
    if (length <= Size.ShortString && this.shortLatin1(text)) return true;
    const isWide = isBeyondLatin1(text);
    const size = isWide ? 2 * length : length;
    if (!this.reserve(size)) return false;
    this.head(isWide ? Code.Utf16 : Code.Latin1, size);
    // UTF-8 would turn all lone surrogates into one character.
    this.at += bufferOf(this.scratch).write(text, this.at, size, isWide ? 'utf16le' : 'latin1');
    return true;
  }

  /** Gives false, and takes its bytes back, unless it is all Latin-1. Speed: a loop serves "a fill" of short fields. */
  private shortLatin1(text: string): boolean {
    const { length } = text;
    const start = this.at;
    if (!this.reserve(length)) return false;
    this.head(Code.Latin1, length);
    const { at } = this;
    const { bytes } = this.scratch;
    let allBits = 0;
    for (let index = 0; index < length; index++) allBits |= bytes[at + index] = text.charCodeAt(index);
    this.at = allBits > 0xff ? start : at + length;
    return allBits <= 0xff;
  }

  private bytes(bytes: Uint8Array): boolean {
    if (!this.reserve(bytes.length)) return false;
    this.head(Code.Bytes, bytes.length);
    // Filling copies in bulk, where `set` would copy into a shared buffer byte by byte.
    if (bytes.length > 0) bufferOf(this.scratch).fill(bytes, this.at, this.at + bytes.length);
    this.at += bytes.length;
    return true;
  }

  private head(code: Code | Kind, count: number): void {
    this.scratch.bytes[this.at++] = code;
    this.count(count);
  }

  private count(count: number): void {
    const { bytes } = this.scratch;
    for (; count > 0x7f; count >>>= 7) bytes[this.at++] = count | 0x80;
    bytes[this.at++] = count;
  }

  /** Makes room for a head and this many bytes. */
  private reserve(bytes: number): boolean {
    const { scratch } = this;
    const end = this.at + HEAD_BYTES + bytes;
    if (end > this.limit) return false;
    if (end > 8 * scratch.top) scratch.take(ceil(end / 8) - scratch.top + SPARE_CELLS);
    return true;
  }
}

/** Whether `unpack` can make an object of this kind from its piece alone. */
const isMadeAtOnce = (kind: Kind, shape: number | undefined): boolean =>
  shape !== undefined || kind === Kind.Array || kind === Kind.Date;

/** A regular expression would overwrite the caller's `RegExp.$1`. */
function isBeyondLatin1(text: string): boolean {
  if (Buffer.byteLength(text) === text.length) return false;
  for (let at = 0; at < text.length; at++) if (text.charCodeAt(at) > 0xff) return true;
  return false;
}
