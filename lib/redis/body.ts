// A result as text. It is part of the stored format: see docs/redis.md.

import { type Blueprint, type Part, type Piece, Reference, isSound } from '../values/blueprint';
import { build } from '../values/build';
import { isSafeInJson } from '../values/json-names';
import { KIND_NAMES, Kind } from '../support/kinds';
import { storeError } from './errors';
import { digestOf } from './names';

/** Redis does nothing else while it handles a value. */
export const MOST_BYTES = 8 * 2 ** 20;

const CHECKSUM = 12;
const NAMES = KIND_NAMES.with(Kind.Other, 'Sparse');

const checksumOf = (digest: string, json: string): string => digestOf(digest + json).slice(0, CHECKSUM);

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

function writePart(part: Part): unknown {
  if (isJson(part)) return part;
  if (part === undefined) return ['undefined'];
  if (typeof part === 'number') return ['number', part === 0 ? '-0' : String(part)];
  if (typeof part === 'bigint') return ['bigint', part.toString(16)];
  return part instanceof Reference
    ? ['object', part.index]
    : ['bytes', Buffer.from(part as Uint8Array).toString('base64')];
}

function readPart(written: unknown): Part {
  if (!Array.isArray(written)) {
    if (isJson(written as Part)) return written as Part;
  } else {
    const [type, text] = written as unknown[];
    if (type === 'undefined') return undefined;
    if (type === 'object' && text === (text as number) >>> 0) return new Reference(text);
    if (typeof text === 'string') {
      if (type === 'number') return Number(text);
      if (type === 'bigint')
        return text.startsWith('-') ? -BigInt(`0x${text.slice(1)}`) : BigInt(`0x${text}`);
      if (type === 'bytes') return new Uint8Array(Buffer.from(text, 'base64'));
    }
  }
  throw new Error('a part is malformed');
}

function jsonOf(blueprint: Blueprint): string {
  if (typeof blueprint !== 'object' || blueprint === null)
    return JSON.stringify(['part', writePart(blueprint)]);
  try {
    if (isJsonTree(blueprint)) return JSON.stringify(['json', build(blueprint)]);
  } catch {
    // Too deep for the stack, where the other form is flat.
  }
  return JSON.stringify(['graph', blueprint.map(({ kind, parts }) => [NAMES[kind], parts.map(writePart)])]);
}

/** Gives nothing if it would be too large. */
export function writeBody(digest: string, blueprint: Blueprint, life?: number): string | undefined {
  try {
    let json = jsonOf(blueprint);
    if (Buffer.byteLength(json) > MOST_BYTES) return undefined;
    if (life !== undefined) json = `${json.slice(0, -1)},${life}]`;
    return `${checksumOf(digest, json)} ${json}`;
  } catch {
    // Longer than a string can be.
    return undefined;
  }
}

function valueOf(form: unknown, content: unknown): unknown {
  if (form === 'json' && typeof content === 'object') return content;
  const part = form === 'part' ? readPart(content) : {};
  if (typeof part !== 'object' || part === null) return part;
  const pieces = (content as [string, unknown[]][]).map(([name, parts]) => ({
    kind: NAMES.indexOf(name),
    parts: parts.map(readPart),
  }));
  if (
    form !== 'graph' ||
    pieces.length === 0 ||
    !pieces.every((piece) => piece.kind >= 0 && isSound(piece, pieces))
  ) {
    throw new Error('its structure is malformed');
  }
  return build(pieces);
}

/** Throws unless the body was written whole, and for this key. Its life is 0 if that was not recorded. */
export function readBody(digest: string, body: string): { value: unknown; life: number } {
  try {
    const json = body.slice(CHECKSUM + 1);
    if (!body.startsWith(`${checksumOf(digest, json)} `))
      throw new Error('it is damaged, foreign or of a newer format');
    const [form, content, life] = JSON.parse(json) as unknown[];
    return { value: valueOf(form, content), life: typeof life === 'number' ? life : 0 };
  } catch (error) {
    throw storeError(`The entry ${digest} cannot be read, and counts as a miss`, error);
  }
}
