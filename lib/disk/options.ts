import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { definedIn, forFunction, readOptions, readStoreOptions } from '../options/check';
import { type Settings, defaultsFor } from '../options/settings';
import { FUNCTION, OPTIONS } from '../options/table';
import { describe } from '../support/describe';
import { invalidArgument, invalidOption } from '../support/errors';
import type { AnyFunction } from '../types';
import type { DiskOptions } from './types';

export interface DiskSettings {
  readonly maxbytes: number;
  readonly timeout: number;
  readonly on_error: DiskOptions['on_error'];
}

/** The folder as an absolute path, which a later `process.chdir` does not move. */
export function readPath(given: unknown): string {
  try {
    const isPath = typeof given === 'string' && !given.startsWith('file://');
    const folder = isPath ? given : fileURLToPath((given as Partial<URL>).href ?? (given as string));
    if (folder !== '' && !folder.includes('\0')) return resolve(folder);
  } catch {
    // It is no file URL.
  }
  throw invalidArgument(`disk_cache takes a folder, as a path or a file URL, not ${describe(given)}.`);
}

export function readDiskOptions(given: unknown = {}): DiskSettings {
  const { maxbytes, timeout } = OPTIONS;
  const defaults = { maxbytes: 2 ** 30, timeout: 30_000, on_error: undefined };
  return readStoreOptions<DiskSettings>(given, { maxbytes, timeout, on_error: FUNCTION }, defaults);
}

export function readFunctionOptions(fn: AnyFunction, isAsync: boolean, given: unknown = {}): Settings {
  const defaults = defaultsFor('disk', { maxsize: 1000, objects: 'value' });
  const options = definedIn(given);
  const misplaced = ['maxbytes', 'timeout'].find((name) => name in options);
  if (misplaced)
    throw invalidOption(`The option '${misplaced}' is for the whole folder. Give it to disk_cache.`);
  return forFunction(readOptions(options, defaults), fn, isAsync);
}
