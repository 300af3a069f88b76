// A result as Redis holds it. It is part of the stored format: see docs/maintainers/formats.md.

import { unreadable } from '../remote/errors';
import { readJson, writeJson } from '../remote/json';
import { CHECKSUM_LENGTH, checksumOf } from '../remote/names';
import type { Blueprint } from '../values/blueprint';

/** Redis does nothing else while it handles a value. */
export const MOST_BYTES = 8 * 2 ** 20;

/** Of data that is too large, no more is encoded than shows that. */
const toBase64 = (bytes: Uint8Array): string => Buffer.from(bytes.subarray(0, MOST_BYTES)).toString('base64');

function fromBase64(text: unknown): Uint8Array {
  if (typeof text !== 'string') throw new Error('a part is malformed');
  return new Uint8Array(Buffer.from(text, 'base64'));
}

/** Gives nothing if it would be too large. */
export function writeBody(digest: string, blueprint: Blueprint, life?: number): string | undefined {
  let json = writeJson(blueprint, toBase64);
  if (json === undefined || Buffer.byteLength(json) > MOST_BYTES) return undefined;
  if (life !== undefined) json = `${json.slice(0, -1)},${life}]`;
  return `${checksumOf(digest, json)} ${json}`;
}

/** Throws unless the body was written whole, and for this key. Its life is 0 if that was not recorded. */
export function readBody(digest: string, body: string): { value: unknown; life: number } {
  try {
    const json = body.slice(CHECKSUM_LENGTH + 1);
    if (!body.startsWith(`${checksumOf(digest, json)} `))
      throw new Error('it is damaged, foreign or of a newer format');
    const parsed = JSON.parse(json) as unknown[];
    const life = parsed[2];
    return { value: readJson(parsed, fromBase64), life: typeof life === 'number' ? life : 0 };
  } catch (error) {
    throw unreadable(digest, error);
  }
}
