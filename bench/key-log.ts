import { readFileSync } from 'node:fs';

/** A fault in what the user gave, which needs no stack trace. */
export class UsageError extends Error {}

/**
 * Keys only have to stay distinct, so anything but UTF-16 is read byte for byte. Decoding it as UTF-8 would
 * merge keys from a legacy code page.
 */
function decode(bytes: Buffer): string {
  const mark = bytes.subarray(0, 4).toString('hex');
  if (mark.startsWith('efbbbf')) return bytes.toString('latin1', 3);
  if (mark.startsWith('fffe') && mark !== 'fffe0000') return bytes.toString('utf16le', 2);
  if (mark.startsWith('feff')) return bytes.swap16().toString('utf16le', 2);
  return bytes.toString('latin1');
}

/** The keys in a file that has one on each line. Empty lines are not keys. */
export function readKeyLog(path: string): string[] {
  let text: string;
  try {
    text = decode(readFileSync(path));
  } catch (error) {
    throw new UsageError(`Cannot read ${path}: ${(error as Error).message}. Give a text file under 512 MB.`);
  }
  if (text.includes('\0')) {
    throw new UsageError(
      `${path} has NUL bytes: it is binary, or UTF-16 with no byte-order mark. Save it as UTF-8.`,
    );
  }
  const keys = text.split(text.includes('\n') ? /\r?\n/ : '\r').filter((line) => line !== '');
  if (keys.length === 0) throw new UsageError(`${path} has no keys. Put one on each line.`);
  return keys;
}
