// Data, taken apart into a flat list from which any number of copies can be built. Neither direction
// recurses, so depth does not use up the stack.

import { Kind } from '../support/kinds';

export type Primitive = string | number | bigint | boolean | null | undefined;

export class Reference {
  constructor(readonly index: number) {}
}

export type Part = Primitive | Reference | Uint8Array;

/**
 * One object. Its parts are:
 * - an array's elements; for Kind.Other, which here is an array with holes or other properties, its length
 *   and then names and values in turn;
 * - a record's names and values, a Map's keys and values, a Set's values;
 * - a Date's time, a RegExp's source and flags, an ArrayBuffer's or a Buffer's bytes;
 * - any other view's buffer, offset and length in bytes.
 */
export interface Piece {
  readonly kind: Kind;
  readonly parts: readonly Part[];
}

/** A primitive, or the pieces of a graph of objects whose root is the first. */
export type Blueprint = Primitive | readonly Piece[];

/** Whether binary data is copied between a value and its blueprint, or they have it in common. */
export type BytesMode = 'copy' | 'borrow';

/** Whether `build` can follow a piece without reaching outside the blueprint. */
export function isSound({ kind, parts }: Piece, pieces: readonly Piece[]): boolean {
  const [first] = parts;
  if (kind === Kind.ArrayBuffer || kind === Kind.Buffer) return first instanceof Uint8Array;
  if (kind >= Kind.DataView)
    return first instanceof Reference && pieces[first.index]?.kind === Kind.ArrayBuffer;
  return parts.every(
    (part) =>
      typeof part !== 'object' || part === null || (part instanceof Reference && part.index < pieces.length),
  );
}
