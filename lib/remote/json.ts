// A result as JSON. It is part of the stored formats: see docs/maintainers/formats.md.

import { KIND_NAMES, Kind } from '../support/kinds';
import { type Blueprint, type Part, type Piece, Reference, isSound } from '../values/blueprint';
import { build } from '../values/build';
import { bigintFromHex } from '../values/hex';
import { isSafeInJson } from '../values/json-names';

/** Each store says what stands for binary data in the JSON. */
type WriteBytes = (bytes: Uint8Array) => string | number;
/** The bytes must fill a buffer of their own, which becomes part of the value. */
type ReadBytes = (written: unknown) => Uint8Array;

const NAMES = KIND_NAMES.with(Kind.Other, 'Sparse');

const isJson = (part: Part): boolean =>
  typeof part === 'number'
    ? Number.isFinite(part) && !Object.is(part, -0)
    : typeof part === 'string' || typeof part === 'boolean' || part === null;

/** Whether JSON says all there is to say. In a tree, each object but the root is referred to once. */
function isJsonTree(pieces: readonly Piece[]): boolean {
  let references = 0;
  const isPlain = ({ kind, parts }: Piece): boolean =>
    (kind === Kind.Array ||
      (kind === Kind.Record && parts.every((part, at) => at % 2 === 1 || isSafeInJson(part as string)))) &&
    parts.every((part) => (part instanceof Reference ? ++references : isJson(part)));
  return pieces.every(isPlain) && references === pieces.length - 1;
}

function writePart(part: Part, writeBytes: WriteBytes): unknown {
  if (isJson(part)) return part;
  if (part === undefined) return ['undefined'];
  if (typeof part === 'number') return ['number', part === 0 ? '-0' : String(part)];
  if (typeof part === 'bigint') return ['bigint', part.toString(16)];
  return part instanceof Reference ? ['object', part.index] : ['bytes', writeBytes(part as Uint8Array)];
}

function readPart(written: unknown, readBytes: ReadBytes): Part {
  if (!Array.isArray(written)) {
    if (isJson(written as Part)) return written as Part;
  } else {
    const [type, content] = written as unknown[];
    if (type === 'undefined') return undefined;
    if (type === 'bytes') return readBytes(content);
    if (type === 'object' && content === (content as number) >>> 0) return new Reference(content);
    if (type === 'number' && typeof content === 'string') return Number(content);
    if (type === 'bigint' && typeof content === 'string') return bigintFromHex(content);
  }
  throw new Error('a part is malformed');
}

/** An array of a form and its content. Gives nothing if that is longer than a string can be. */
export function writeJson(blueprint: Blueprint, writeBytes: WriteBytes): string | undefined {
  const write = (part: Part): unknown => writePart(part, writeBytes);
  if (typeof blueprint !== 'object' || blueprint === null) return stringify(['part', write(blueprint)]);
  // A tree may be too deep for the stack, where the other form is flat.
  const tree = isJsonTree(blueprint) ? stringify(['json', build(blueprint)]) : undefined;
  return tree ?? stringify(['graph', blueprint.map(({ kind, parts }) => [NAMES[kind], parts.map(write)])]);
}

function stringify(data: unknown): string | undefined {
  try {
    return JSON.stringify(data);
  } catch {
    return undefined;
  }
}

/** The value that `writeJson` has written, given the parsed array. */
export function readJson([form, content]: readonly unknown[], readBytes: ReadBytes): unknown {
  if (form === 'json' && typeof content === 'object') return content;
  const part = form === 'part' ? readPart(content, readBytes) : {};
  if (typeof part !== 'object' || part === null) return part;
  const pieces = (content as [string, unknown[]][]).map(([name, parts]) => ({
    kind: NAMES.indexOf(name),
    parts: parts.map((written) => readPart(written, readBytes)),
  }));
  const isWhole = pieces.length > 0 && pieces.every((piece) => piece.kind >= 0 && isSound(piece, pieces));
  if (form !== 'graph' || !isWhole) throw new Error('its structure is malformed');
  return build(pieces, 'borrow');
}
