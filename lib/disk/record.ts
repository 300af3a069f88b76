// A result as the disk holds it. It is part of the stored format: see docs/maintainers/formats.md.

import { createHash } from 'node:crypto';
import { readJson, writeJson } from '../remote/json';
import { CHECKSUM_LENGTH, checksumOf } from '../remote/names';
import type { Blueprint } from '../values/blueprint';
import { type Source, type ValueFiles, sourceOf } from './value-files';

export const MOST_BYTES = 512 * 2 ** 20;
/** Binary data of MOST_BYTES leaves this much room for the JSON around it. */
const JSON_ALLOWANCE = 4096;
/** A longer one could not be joined to its head for the checksum, since no string may be that long. */
const LONGEST_JSON = 2 ** 29 - 1024;
/** A larger result gets a file. */
const MOST_IN_ROW = 2 ** 16;
/** About how many bytes of heap a value takes for each character of its JSON. */
const HEAP_PER_CHARACTER = 4;
const NO_DATA = '-';

/** What a record says about its value. */
export interface Head {
  /** That of the run which has stored it. */
  readonly token: string;
  /** When it was stored, by the wall clock. */
  readonly stored: number;
  /** For how many milliseconds it is fresh, or NOT_KEPT. */
  readonly life: number;
}

/** The columns of an entry that hold its result. */
export interface Written {
  readonly record: string;
  readonly data: Uint8Array | null;
}

export interface Encoded extends Written {
  readonly bytes: number;
  /** About how much memory the value takes. */
  readonly weight: number;
  /** The contents of its file, if it needs one. */
  readonly fileParts: readonly Uint8Array[] | undefined;
}

function digestOfData(parts: readonly Uint8Array[]): string {
  if (parts.length === 0) return NO_DATA;
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest('base64url');
}

const lengthOf = (parts: readonly Uint8Array[]): number => parts.reduce((sum, { length }) => sum + length, 0);

const weightOf = (json: string, parts: readonly Uint8Array[]): number =>
  HEAP_PER_CHARACTER * json.length + lengthOf(parts);

/** Gives nothing if it is too large. */
export function encode(
  digest: string,
  { token, stored, life }: Head,
  blueprint: Blueprint,
  maxbytes: number,
): Encoded | undefined {
  const parts: Uint8Array[] = [];
  const json = writeJson(blueprint, (part) => (parts.push(part), part.length));
  if (json === undefined || json.length > LONGEST_JSON) return undefined;
  const [textBytes, dataBytes] = [Buffer.byteLength(json), lengthOf(parts)];
  const bytes = textBytes + dataBytes;
  if (dataBytes > MOST_BYTES || bytes > Math.min(MOST_BYTES + JSON_ALLOWANCE, maxbytes)) return undefined;

  const head = `${token} ${stored} ${life} ${digestOfData(parts)} `;
  const isInRow = bytes <= MOST_IN_ROW;
  return {
    record: `${checksumOf(digest + head, json)} ${head}${isInRow ? json : textBytes}`,
    data: isInRow && dataBytes > 0 ? Buffer.concat(parts) : null,
    bytes,
    weight: weightOf(json, parts),
    fileParts: isInRow ? undefined : [Buffer.from(json), ...parts],
  };
}

/** A record that has been read. Its head can be trusted only once `decode` has succeeded. */
export class StoredRecord implements Head {
  readonly token: string;
  readonly stored: number;
  readonly life: number;
  private readonly checksum: string;
  private readonly dataDigest: string;
  /** Where the JSON starts, or else its length in the file. */
  private readonly bodyAt: number;

  constructor(
    private readonly digest: string,
    private readonly written: Written,
  ) {
    const fields = String(written.record).split(' ', 5);
    [this.checksum, this.token, , , this.dataDigest] = fields;
    this.stored = Number(fields[2]);
    this.life = Number(fields[3]);
    this.bodyAt = fields.reduce((at, { length }) => at + length + 1, 0);
  }

  /** Throws unless all of it was written whole, and for this key. */
  decode(files: ValueFiles): { value: unknown; weight: number } {
    const { record, data } = this.written;
    const body = record.slice(this.bodyAt);
    if (body[0] === '[') return this.decodeFrom(body, data && sourceOf(data));
    return files.read(this.token, (source) => {
      const json = Buffer.from(source.take(Number(body)).buffer).toString();
      return this.decodeFrom(json, source);
    });
  }

  private decodeFrom(json: string, source: Source | null): { value: unknown; weight: number } {
    const head = this.written.record.slice(CHECKSUM_LENGTH + 1, this.bodyAt);
    if (checksumOf(this.digest + head, json) !== this.checksum) throw new Error('it is damaged');
    const parts: Uint8Array[] = [];
    const value = readJson(JSON.parse(json) as unknown[], (length) => {
      parts.push(source?.take(length as number) ?? new Uint8Array());
      return parts[parts.length - 1];
    });
    if (digestOfData(parts) !== this.dataDigest) throw new Error('its binary data is damaged');
    return { value, weight: weightOf(json, parts) };
  }
}
