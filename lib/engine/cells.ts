/**
 * Keys are runs of 8-byte cells. A number is its own cell. Everything else starts with a tag cell: a NaN
 * whose spare bits hold one of these and a 32-bit payload. Every value shows where it ends, so different
 * sequences of values never give the same cells.
 */
export const enum Tag {
  Undefined = 0x7ff80001,
  Null,
  False,
  True,
  NaN,
  /** Payload: the length. Then UTF-16 code units, padded with zeros. */
  String,
  /** Then the number of the same value. */
  SmallBigInt,
  /** As String, of the hexadecimal digits. */
  BigInt,
  /** Payload: the length. Then bytes, padded with zeros. */
  Bytes,
  /** As String, of the name. */
  RegisteredSymbol,
  /** Then an id. */
  Identity,
  /** Then what stands for an object with hashCode() and equals(). */
  Equatable,
  Hole,
  /** Then a tagged template's raw strings, and its cooked ones. */
  Template,
  /** Then what a regular expression's match has besides its elements, and those. */
  Match,
  /** As String, of the tag of `define_key`. Then the instance's data. */
  Defined,
  /** As String, of what it looks like. Then its contents. */
  Lookalike,
  /** Payload: the number of cells that follow. */
  State,
  /** Payload: the slot of a large part. */
  Reference,
  /** Plus a Kind. Payload: the number of parts that follow; for a record in a key, of fields, and its Shape. */
  Object,
}
