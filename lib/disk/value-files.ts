import * as fs from 'node:fs';
import * as path from 'node:path';
import { remove, statOf } from './generation';

const TOKEN = /^[0-9a-z]{17,32}$/;

/** Bytes that are read in order. */
export interface Source {
  /** The next bytes, in a buffer of their own. Throws if there are not that many. */
  take(length: number): Uint8Array;
}

const cutShort = (): Error => new Error('it is cut short');

export function sourceOf(bytes: Uint8Array): Source {
  let at = 0;
  return {
    take(length) {
      if (at + length > bytes.length) throw cutShort();
      return new Uint8Array(bytes.subarray(at, (at += length)));
    },
  };
}

/**
 * Large results, each in a file that is named for its run. Writing one holds no lock, and reading one fills the
 * value's own buffers.
 */
export class ValueFiles {
  /** Those that may go once the open transaction has been committed. */
  readonly unneeded: string[] = [];

  constructor(private readonly folder: string) {}

  write(token: string, parts: readonly Uint8Array[]): void {
    if (!statOf(this.folder)?.isDirectory()) this.makeFolder();
    const file = fs.openSync(path.join(this.folder, token), 'w', 0o600);
    try {
      for (const part of parts) fs.writeFileSync(file, part);
    } finally {
      fs.closeSync(file);
    }
  }

  read<T>(token: string, consume: (source: Source) => T): T {
    const file = fs.openSync(path.join(this.folder, token), 'r');
    try {
      let left = fs.fstatSync(file).size;
      return consume({
        take(length) {
          if ((left -= length) < 0) throw cutShort();
          const bytes = new Uint8Array(length);
          for (let at = 0, count; at < length; at += count)
            if ((count = fs.readSync(file, bytes, at, length - at, null)) === 0) throw cutShort();
          return bytes;
        },
      });
    } finally {
      fs.closeSync(file);
    }
  }

  /** A damaged name must lead to no other file. */
  remove(token: string): void {
    if (TOKEN.test(token)) remove(path.join(this.folder, token));
  }

  list(): string[] {
    return statOf(this.folder)?.isDirectory() ? fs.readdirSync(this.folder) : [];
  }

  private makeFolder(): void {
    if (statOf(this.folder)?.isFile()) remove(this.folder);
    try {
      fs.mkdirSync(this.folder, { mode: 0o700 });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
  }
}
