// A caller may change an argument while the run that got it is still under way. The result then may not belong
// to the key, and must not be stored.

import { Scratch } from '../engine/scratch';
import { Encoder } from '../keys/encoder';
import type { Watch } from '../keys/key-builder';
import { type List, modeOf } from '../keys/tuples';
import { KeyLimit, Walk } from '../keys/walk';
import type { Settings } from '../options/settings';
import { nameOf } from '../support/describe';
import { isFirstWarning, warn } from '../support/errors';
import { isObject } from '../support/kinds';
import type { Wrapping } from './cache';
import { type Arguments, partsOf } from './call';

/** Tells whether these arguments, by default the call's own, still give its key. It may run user code. */
export type ArgumentWatch = (args?: List) => boolean;

const scratch = /* @__PURE__ */ new Scratch();
// An object cannot be compared with its former self, so a change shows only in its hashCode().
const encoder = /* @__PURE__ */ new Encoder(scratch, {
  typed: true,
  portable: false,
  numberFor: (object) => Number(object.hashCode()),
});

/** Writes a call's key, and has `read` look at its cells. Gives nothing if there is no such key. */
function withCells<T>(
  self: unknown,
  args: List,
  settings: Settings,
  read: (from: number, to: number) => T,
): T | undefined {
  const start = scratch.top;
  const limit = start + KeyLimit.Cells;
  const isWritten = (part: unknown, at: number, parts: List): boolean =>
    encoder.value(part, new Walk(modeOf(settings), limit, at === parts.length - 1), 0) === undefined;
  try {
    return partsOf(settings, self, args).every(isWritten) ? read(start, scratch.top) : undefined;
  } catch {
    return undefined;
  } finally {
    scratch.top = start;
    scratch.trim();
  }
}

/** Watches the arguments from now on. Gives nothing if no change to them could change the key. */
export function watchArguments({ self, args }: Arguments, settings: Settings): ArgumentWatch | undefined {
  const hasKey = settings.key !== undefined;
  if (modeOf(settings) === 'identity' || !(args.some(isObject) || (hasKey && isObject(self))))
    return undefined;
  const { changeables } = encoder;
  const cells = withCells(self, args, settings, (from, to) =>
    hasKey || encoder.changeables !== changeables ? scratch.save(from, to) : undefined,
  );
  if (cells === undefined) return undefined;
  return (now = args) => !!withCells(self, now, settings, (from, to) => scratch.matches(from, to, cells));
}

/** Watches the arguments of a run that has just returned its promise, and warns once if they are found changed. */
export function watchRun(call: Arguments, { original, settings }: Wrapping): Watch | undefined {
  const areUnchanged = watchArguments(call, settings);
  if (areUnchanged === undefined) return undefined;
  let hasChanged = false;
  const look = (): boolean => (hasChanged ||= !areUnchanged());
  // A caller that has been answered moves on at once, and may be back at this key by the time that the run ends.
  if (call.isBackground) setTimeout(look);
  return () => {
    if (look() && isFirstWarning(original)) {
      warn(
        'FASTCACHE_ARGUMENT_CHANGED',
        `The result of ${nameOf(original)} is not cached, since its arguments changed as it ran. Change a copy instead.`,
      );
    }
    return hasChanged;
  };
}

/**
 * Calls `onChange` if the arguments have changed by the time that the promise fulfils. That comes before any
 * reaction that is added later, and in the caller's AsyncLocalStorage context, which `key` may read.
 */
export function guardArguments(
  promise: Promise<unknown>,
  call: Arguments,
  wrapping: Wrapping,
  onChange: () => void,
): void {
  const haveChanged = watchRun(call, wrapping);
  if (haveChanged === undefined) return;
  const check = (): void => {
    if (haveChanged()) onChange();
  };
  try {
    promise.then(check, () => {});
  } catch {
    // An imitation of a promise is cached as any other value.
  }
}
