// A caller may change an argument while the run that got it is still under way. The result then may not belong
// to the key, and must not be stored.

import { Scratch } from '../engine/scratch';
import { Encoder } from '../keys/encoder';
import { type List, modeOf } from '../keys/tuples';
import { KeyLimit, Walk } from '../keys/walk';
import type { Settings } from '../options/settings';
import { isObject } from '../support/kinds';
import { type Call, partsOf } from './call';

/** Tells whether these arguments, by default the call's own, still give its key. It may run user code. */
export type ArgumentWatch = (args?: List) => boolean;

const scratch = /* @__PURE__ */ new Scratch();
// An object with hashCode() must not change while it is a key, so it is not asked again.
const encoder = /* @__PURE__ */ new Encoder(scratch, { typed: true, portable: false, numberFor: () => 0 });

/** Writes the parts, and has `read` look at their cells. Gives nothing if they cannot be a key. */
function withCells<T>(parts: List, settings: Settings, read: (from: number, to: number) => T): T | undefined {
  const start = scratch.top;
  const limit = start + KeyLimit.Cells;
  const isWritten = (part: unknown, at: number): boolean =>
    encoder.value(part, new Walk(modeOf(settings), limit, at === parts.length - 1), 0) === undefined;
  try {
    return parts.every(isWritten) ? read(start, scratch.top) : undefined;
  } catch (error) {
    if (error instanceof RangeError) throw error;
    return undefined;
  } finally {
    scratch.top = start;
    scratch.trim();
  }
}

/** Watches the arguments from now on. Gives nothing if no change to them could change the key. */
export function watchArguments({ self, args, parts }: Call, settings: Settings): ArgumentWatch | undefined {
  const hasKey = settings.key !== undefined;
  if (modeOf(settings) === 'identity' || !(args.some(isObject) || (hasKey && isObject(self))))
    return undefined;
  const { changeables } = encoder;
  const cells = withCells(parts, settings, (from, to) =>
    hasKey || encoder.changeables !== changeables ? scratch.save(from, to) : undefined,
  );
  if (cells === undefined) return undefined;
  return (current = args) => {
    try {
      const now = partsOf(settings, self, current);
      return withCells(now, settings, (from, to) => scratch.matches(from, to, cells)) === true;
    } catch {
      return false;
    }
  };
}

/**
 * Calls `onChange` if the arguments have changed by the time that the promise fulfils. That comes before any
 * reaction that is added later, and in the caller's AsyncLocalStorage context, which `key` may read.
 */
export function guardArguments(
  promise: Promise<unknown>,
  call: Call,
  settings: Settings,
  onChange: () => void,
): void {
  const areUnchanged = watchArguments(call, settings);
  if (areUnchanged === undefined) return;
  const check = (): void => {
    if (!areUnchanged()) onChange();
  };
  try {
    promise.then(check, () => {});
  } catch {
    // An imitation of a promise is cached as any other value.
  }
}
