// Keys that are written only to be looked at. They belong to no table, so they hold on to nothing.

import { hashWords } from '../engine/hash-words';
import { Scratch } from '../engine/scratch';
import type { ObjectsMode } from '../types';
import { Encoder } from './encoder';
import type { List } from './tuples';
import { KeyLimit, Walk } from './walk';

export const plainScratch = /* @__PURE__ */ new Scratch();
// An object cannot be compared with its former self, so only its hashCode() stands for it.
export const plainEncoder = /* @__PURE__ */ new Encoder(plainScratch, {
  typed: true,
  portable: false,
  numberFor: (object) => Number(object.hashCode()),
});

/** Writes a key, and has `read` look at its cells. Gives nothing if there is no such key. It may run user code. */
export function withPlainCells<T>(
  partsOf: () => List,
  mode: ObjectsMode,
  read: (from: number, to: number) => T,
): T | undefined {
  const start = plainScratch.top;
  const limit = start + KeyLimit.Cells;
  const isWritten = (part: unknown, at: number, parts: List): boolean =>
    plainEncoder.value(part, new Walk(mode, limit, at === parts.length - 1), 0) === undefined;
  try {
    return partsOf().every(isWritten) ? read(start, plainScratch.top) : undefined;
  } catch {
    return undefined;
  } finally {
    plainScratch.top = start;
    plainScratch.trim();
  }
}

const hashOfCells = (from: number, to: number): number => hashWords(plainScratch.words, 2 * from, 2 * to);

/** A hash that is the same for equal keys, whenever they come and whichever index has them. */
export const fingerprintOf = (parts: List, mode: ObjectsMode): number =>
  withPlainCells(() => parts, mode, hashOfCells) ?? 0;
