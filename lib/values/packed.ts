// The bytes in which a shared cache holds a value. They never leave the process.
//
// A primitive is one part. Any other value is Code.Plain or Code.Graph, the number of its pieces, and the pieces
// from the last to the first, so that an object usually comes after those that it holds. A piece is its Kind, the
// number of its parts and the parts; or, for a record, FIRST_SHAPE plus the number of its shape, and its values.
// A count takes seven bits from each byte, lowest first, for as long as the top bit is set. What is left of
// the last cell means nothing.

import type { Scratch } from '../engine/scratch';
import { KIND_NAMES } from '../support/kinds';

/** The first byte of a part, or of a value that is an object. */
export const enum Code {
  Undefined = 1,
  Null,
  False,
  True,
  /** Then a count. */
  Natural,
  /** Then eight bytes. */
  Double,
  /** These three are followed by a length, and then by the contents. */
  Latin1,
  Utf16,
  Bytes,
  /** Then a string part, of the hexadecimal digits. */
  BigInt,
  /** Then the position of a piece, as they are written. */
  Reference,
  /** Then the number of a field name that some shape has. */
  Name,
  /** Each object can be made as soon as its piece has been read. */
  Plain,
  /** The objects need a blueprint. */
  Graph,
}

export const FIRST_SHAPE = KIND_NAMES.length;

/** A double and its bytes, which in a packed value need not be aligned. */
export const double = new Float64Array(1);
export const bytesOfDouble = new Uint8Array(double.buffer);

const buffers = new WeakMap<Uint8Array, Buffer>();

/** The scratch buffer as a Buffer, which copies whole strings in and out. */
export function bufferOf({ bytes }: Scratch): Buffer {
  let buffer = buffers.get(bytes);
  if (buffer === undefined) buffers.set(bytes, (buffer = Buffer.from(bytes.buffer)));
  return buffer;
}
