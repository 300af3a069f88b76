// Reads the form that packed.ts describes. What it gives shares no memory with the bytes. Damaged bytes give some
// value or an error, and nothing outside them is read.

import type { Scratch } from '../engine/scratch';
import { failure } from '../support/errors';
import { Kind } from '../support/kinds';
import { type Blueprint, type Part, type Piece, type Primitive, Reference, isSound } from './blueprint';
import { build } from './build';
import { bigintFromHex } from './hex';
import { Code, FIRST_SHAPE, bufferOf, bytesOfDouble, double } from './packed';
import type { Shape, Shapes } from './shapes';

/** A string keeps the text that it was cut from alive, so that is kept short. */
const WINDOW_BYTES = 256;
const OBJECT_BYTES = 24;
const FIELD_BYTES = 8;

const malformed = (): Error =>
  failure(
    'ERR_FASTCACHE_INTERNAL',
    'A shared entry is malformed. cache_clear() removes it; please report this.',
  );

/** Reads the cells from `from` to `to` once, by `value` or by `blueprint`. */
export class Unpacker {
  /** The least that the objects read so far take on the heap, which can be many times their packed size. */
  heapBytes = 0;
  private readonly bytes: Uint8Array;
  private at: number;
  private readonly end: number;
  /** Some of the bytes as Latin-1 text, and where they start. */
  private window = '';
  private windowStart = 0;

  constructor(
    private readonly scratch: Scratch,
    private readonly shapes: Shapes,
    from: number,
    to: number,
  ) {
    this.bytes = scratch.bytes;
    this.at = 8 * from;
    this.end = 8 * to;
  }

  /** Speed: "a random hit" on records, arrays and Dates makes them with no blueprint in between. */
  value(): unknown {
    const code: Code = this.byte();
    if (code === Code.Graph) return build(this.pieces());
    if (code !== Code.Plain) return this.primitive(code);
    const objects: unknown[] = [];
    for (let left = this.count(); left > 1; left--) objects.push(this.object(objects));
    return this.object(objects);
  }

  blueprint(): Blueprint {
    const code: Code = this.byte();
    return code === Code.Plain || code === Code.Graph ? this.pieces() : this.primitive(code);
  }

  private object(earlier: readonly unknown[]): unknown {
    this.heapBytes += OBJECT_BYTES;
    const kind: Kind = this.count();
    if (kind >= FIRST_SHAPE) {
      const { names, blank } = this.shape(kind);
      const record = { ...blank };
      for (let index = 0; index < names.length; index++) record[names[index]] = this.member(earlier);
      return record;
    }
    const members: unknown[] = [];
    for (let left = this.count(); left > 0; left--) members.push(this.member(earlier));
    if (kind === Kind.Array) return members;
    if (kind === Kind.Date && typeof members[0] === 'number') return new Date(members[0]);
    throw malformed();
  }

  private member(earlier: readonly unknown[]): unknown {
    this.heapBytes += FIELD_BYTES;
    const code: Code = this.byte();
    if (code !== Code.Reference) return this.primitive(code);
    const position = this.count();
    if (position >= earlier.length) throw malformed();
    return earlier[position];
  }

  private pieces(): Piece[] {
    const count = this.count();
    const pieces: Piece[] = [];
    while (pieces.length < count) pieces.push(this.piece(count - 1));
    pieces.reverse();
    if (count === 0 || !pieces.every((piece) => isSound(piece, pieces))) throw malformed();
    return pieces;
  }

  private piece(lastIndex: number): Piece {
    this.heapBytes += OBJECT_BYTES;
    const kind: Kind = this.count();
    const parts: Part[] = [];
    if (kind >= FIRST_SHAPE) {
      for (const name of this.shape(kind).names) parts.push(name, this.part(lastIndex));
      return { kind: Kind.Record, parts };
    }
    for (let left = this.count(); left > 0; left--) parts.push(this.part(lastIndex));
    return { kind, parts };
  }

  private part(lastIndex: number): Part {
    this.heapBytes += FIELD_BYTES;
    const code: Code = this.byte();
    if (code === Code.Name) return this.name();
    if (code === Code.Bytes) return this.bytes.slice(this.take(this.count()), this.at);
    if (code !== Code.Reference) return this.primitive(code);
    const position = this.count();
    if (position > lastIndex) throw malformed();
    return new Reference(lastIndex - position);
  }

  private primitive(code: Code): Primitive {
    switch (code) {
      case Code.Latin1:
        return this.latin1();
      case Code.Natural:
        return this.count();
      case Code.Double:
        return this.double();
      case Code.Undefined:
        return undefined;
      case Code.Null:
        return null;
      case Code.False:
        return false;
      case Code.True:
        return true;
      case Code.Utf16:
        return bufferOf(this.scratch).toString('utf16le', this.take(this.count()), this.at);
      case Code.BigInt:
        return this.bigint();
      default:
        throw malformed();
    }
  }

  /** Speed: leaving JavaScript costs more than a short string, so "a random hit" cuts several from one text. */
  private latin1(): string {
    const from = this.take(this.count());
    const to = this.at;
    if (to > this.windowStart + this.window.length) {
      const windowEnd = from + WINDOW_BYTES < this.end ? from + WINDOW_BYTES : this.end;
      this.window = bufferOf(this.scratch).toString('latin1', from, to > windowEnd ? to : windowEnd);
      this.windowStart = from;
    }
    return this.window.slice(from - this.windowStart, to - this.windowStart);
  }

  private double(): number {
    const from = this.take(8);
    for (let index = 0; index < 8; index++) bytesOfDouble[index] = this.bytes[from + index];
    return double[0];
  }

  private bigint(): bigint {
    const code: Code = this.byte();
    const text = code === Code.Latin1 ? this.latin1() : '';
    try {
      return bigintFromHex(text);
    } catch {
      throw malformed();
    }
  }

  private name(): string {
    const name = this.shapes.nameAt(this.count());
    if (name === undefined) throw malformed();
    return name;
  }

  private shape(head: number): Shape {
    const shape = this.shapes.at(head - FIRST_SHAPE);
    if (shape === undefined) throw malformed();
    return shape;
  }

  private count(): number {
    let count = 0;
    for (let shift = 0; shift < 32; shift += 7) {
      const byte = this.byte();
      count |= (byte & 0x7f) << shift;
      if (byte <= 0x7f) return count >>> 0;
    }
    throw malformed();
  }

  private byte(): number {
    return this.bytes[this.take(1)];
  }

  /** Moves past this many bytes, and gives where they start. */
  private take(bytes: number): number {
    const { at } = this;
    if (bytes > this.end - at) throw malformed();
    this.at = at + bytes;
    return at;
  }
}
