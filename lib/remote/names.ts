// The names of keys. They are part of the stored formats: see docs/maintainers/formats.md.

import * as crypto from 'node:crypto';
import { Reader } from '../values/codec';
import { Tag } from '../engine/cells';
import type { Offset, Scratch } from '../engine/scratch';
import { Shape } from '../keys/shapes';
import { KIND_NAMES, Kind } from '../support/kinds';

/** The quicker form came with Node 20.12. */
export const digestOf = (text: string): string =>
  crypto.hash?.('sha256', text, 'base64url') ?? crypto.createHash('sha256').update(text).digest('base64url');

export const CHECKSUM_LENGTH = 12;

/** Shows that a text is whole, and was written for the key of this digest. */
export const checksumOf = (digest: string, text: string): string =>
  digestOf(digest + text).slice(0, CHECKSUM_LENGTH);

/** What can be dropped at once: a function, a tag within a function, or a tag in all functions. */
export const labelOf = (name: string | null, tag: string | null): string =>
  digestOf(JSON.stringify([1, name, tag]));

const WORDS: Partial<Record<Tag, string>> = {
  [Tag.Hole]: 'hole',
  [Tag.Template]: 'Template',
  [Tag.Match]: 'Match',
};
const NAMED: Partial<Record<Tag, string>> = {
  [Tag.RegisteredSymbol]: 'Symbol',
  [Tag.Defined]: 'Defined',
  [Tag.Lookalike]: 'Like',
};

function nextWord(reader: Reader): string {
  const { at } = reader;
  const [tag, payload, kind] = [reader.tagAt(at), reader.payloadAt(at), reader.kindAt(at)];
  if (kind !== undefined || tag in WORDS || tag in NAMED) {
    reader.take(1);
    if (kind !== undefined)
      return `${KIND_NAMES[kind]}:${kind === Kind.Record ? payload >>> Shape.Bits : payload}`;
    return WORDS[tag] ?? `${NAMED[tag]}:${JSON.stringify(reader.text(payload))}`;
  }
  const part = reader.part();
  if (typeof part === 'string') return JSON.stringify(part);
  if (typeof part === 'bigint') return `${part.toString(16)}n`;
  if (typeof part === 'object' && part !== null) return `<${Buffer.from(part).toString('base64')}>`;
  return Object.is(part, -0) ? '-0' : String(part);
}

/** Spells a key out, since cells differ between versions and platforms. */
export function spell(name: string, scratch: Scratch, key: Offset): string {
  const end = key + 1 + scratch.sizeOf(key);
  const reader = new Reader(scratch, key + 1, end);
  let text = `1,${JSON.stringify(name)}`;
  while (reader.at < end) text += `,${nextWord(reader)}`;
  return text;
}
