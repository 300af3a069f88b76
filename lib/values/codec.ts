// Blueprints as cells, in the same notation as keys, for a shared cache to hold.

import { Tag } from '../engine/cells';
import { type Offset, PAYLOAD_WORD, type Scratch, TAG_WORD } from '../engine/scratch';
import { failure } from '../support/errors';
import { KIND_NAMES, Kind } from '../support/kinds';
import { type Blueprint, type Part, Reference, type Piece, isSound } from './blueprint';

/** Writes a value, and gives its offset. Gives up as soon as it must take more than `mostCells`, and returns nothing. */
export function writeBlueprint(
  blueprint: Blueprint,
  scratch: Scratch,
  mostCells: number,
): Offset | undefined {
  const offset = scratch.open();
  const limit = scratch.top + mostCells;
  if (typeof blueprint !== 'object' || blueprint === null) {
    if (!writePart(blueprint, scratch, limit)) return undefined;
  } else {
    for (const { kind, parts } of blueprint) {
      scratch.tag(Tag.Object + kind, parts.length);
      for (const part of parts) if (!writePart(part, scratch, limit)) return undefined;
    }
  }
  scratch.close(offset);
  return offset;
}

function writePart(part: Part, scratch: Scratch, limit: number): boolean {
  if (typeof part === 'number') {
    scratch.number(part);
  } else if (typeof part === 'string') {
    if (scratch.top + part.length / 4 > limit) return false;
    scratch.string(part);
  } else if (typeof part === 'bigint') {
    scratch.bigint(part);
  } else if (typeof part !== 'object' || part === null) {
    scratch.constant(part);
  } else if (part instanceof Reference) {
    scratch.tag(Tag.Reference, part.index);
  } else {
    if (scratch.top + part.length / 8 > limit) return false;
    scratch.rawBytes(part);
  }
  return scratch.top <= limit;
}

/** Reads the cells from `from` to `to`. The blueprint shares no memory with them. */
export function readBlueprint(scratch: Scratch, from: number, to: number): Blueprint {
  return new Reader(scratch, from, to).blueprint();
}

const malformed = (): Error =>
  failure(
    'ERR_FASTCACHE_INTERNAL',
    'A shared entry is malformed. cache_clear() removes it; please report this.',
  );

const SHORT_TEXT = 12;
const LONGEST_PIECE = 4096;

export class Reader {
  constructor(
    private readonly scratch: Scratch,
    public at: number,
    private readonly end: number,
  ) {}

  blueprint(): Blueprint {
    if (this.kindAt(this.at) === undefined) {
      const part = this.part();
      if ((typeof part === 'object' && part !== null) || this.at !== this.end) throw malformed();
      return part;
    }
    const pieces: Piece[] = [];
    while (this.at < this.end) {
      const header = this.take(1);
      const kind = this.kindAt(header);
      if (kind === undefined) throw malformed();
      const parts: Part[] = [];
      for (let left = this.payloadAt(header); left > 0; left--) parts.push(this.part());
      pieces.push({ kind, parts });
    }
    if (pieces.length === 0 || !pieces.every((piece) => isSound(piece, pieces))) throw malformed();
    return pieces;
  }

  tagAt(at: number): Tag {
    return this.scratch.words[2 * at + TAG_WORD];
  }

  payloadAt(at: number): number {
    return this.scratch.words[2 * at + PAYLOAD_WORD] >>> 0;
  }

  kindAt(at: number): Kind | undefined {
    const kind = this.tagAt(at) - Tag.Object;
    return kind >= 0 && kind < KIND_NAMES.length ? kind : undefined;
  }

  take(cells: number): number {
    const { at } = this;
    if (cells > this.end - at) throw malformed();
    this.at += cells;
    return at;
  }

  part(): Part {
    const { scratch } = this;
    const at = this.take(1);
    const number = scratch.numbers[at];
    if (number === number) return number;
    const payload = this.payloadAt(at);
    switch (this.tagAt(at)) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.NaN:
        return NaN;
      case Tag.String:
        return this.text(payload);
      case Tag.SmallBigInt: {
        const value = scratch.numbers[this.take(1)];
        if (!Number.isInteger(value)) throw malformed();
        return BigInt(value);
      }
      case Tag.BigInt: {
        const [, sign, digits] = /^(-?)([\da-f]+)$/.exec(this.text(payload)) ?? [];
        if (digits === undefined) throw malformed();
        return sign ? -BigInt(`0x${digits}`) : BigInt(`0x${digits}`);
      }
      case Tag.Bytes: {
        const from = 8 * this.take(Math.ceil(payload / 8));
        return new Uint8Array(scratch.bytes.subarray(from, from + payload));
      }
      case Tag.Reference:
        return new Reference(payload);
      default:
        throw malformed();
    }
  }

  text(length: number): string {
    const { bytes } = this.scratch;
    const from = 8 * this.take(Math.ceil(length / 4));
    let text = '';
    if (length <= SHORT_TEXT) {
      // The bytes of a unit are in the same order as the words of a cell.
      for (let at = from; at < from + 2 * length; at += 2)
        text += String.fromCharCode(bytes[at + PAYLOAD_WORD] | (bytes[at + TAG_WORD] << 8));
      return text;
    }
    // In pieces, since each unit becomes an argument. TextDecoder would replace lone surrogates.
    for (let done = 0; done < length; done += LONGEST_PIECE) {
      const piece = new Uint16Array(bytes.buffer, from + 2 * done, Math.min(LONGEST_PIECE, length - done));
      text += Reflect.apply(String.fromCharCode, undefined, piece) as string;
    }
    return text;
  }
}
