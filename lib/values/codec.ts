// Reads the cells of a key back, for a store that spells keys out.

import { Tag } from '../engine/cells';
import { PAYLOAD_WORD, type Scratch, TAG_WORD } from '../engine/scratch';
import { failure } from '../support/errors';
import { KIND_NAMES, type Kind } from '../support/kinds';
import type { Primitive } from './blueprint';
import { bigintFromHex } from './hex';

const malformed = (): Error => failure('ERR_FASTCACHE_INTERNAL', 'A key is malformed. Please report this.');

const SHORT_TEXT = 12;
const LONGEST_PIECE = 4096;

export class Reader {
  constructor(
    private readonly scratch: Scratch,
    public at: number,
    private readonly end: number,
  ) {}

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

  part(): Primitive | Uint8Array {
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
        const text = this.text(payload);
        if (!/^-?[\da-f]+$/.test(text)) throw malformed();
        return bigintFromHex(text);
      }
      case Tag.Bytes: {
        const from = 8 * this.take(Math.ceil(payload / 8));
        return new Uint8Array(scratch.bytes.subarray(from, from + payload));
      }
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
