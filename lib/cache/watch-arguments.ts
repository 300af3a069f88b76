// A caller may change an argument while the run that got it is still under way. The result then may not belong
// to the key, and must not be stored.

import type { Watch } from '../keys/key-builder';
import { plainEncoder, plainScratch, withPlainCells } from '../keys/plain-cells';
import { type List, modeOf } from '../keys/tuples';
import type { Settings } from '../options/settings';
import { nameOf } from '../support/describe';
import { isFirstWarning, warn } from '../support/errors';
import { isObject } from '../support/kinds';
import type { Wrapping } from './cache';
import { type Arguments, partsOf } from './call';

/** Tells whether these arguments, by default the call's own, still give its key. It may run user code. */
export type ArgumentWatch = (args?: List) => boolean;

/** Watches the arguments from now on. Gives nothing if no change to them could change the key. */
export function watchArguments({ self, args }: Arguments, settings: Settings): ArgumentWatch | undefined {
  const hasKey = settings.key !== undefined;
  const mode = modeOf(settings);
  if (mode === 'identity' || !(args.some(isObject) || (hasKey && isObject(self)))) return undefined;
  const withCells = <T>(given: List, read: (from: number, to: number) => T): T | undefined =>
    withPlainCells(() => partsOf(settings, self, given), mode, read);
  const { changeables } = plainEncoder;
  const cells = withCells(args, (from, to) =>
    hasKey || plainEncoder.changeables !== changeables ? plainScratch.save(from, to) : undefined,
  );
  return cells && ((now = args) => !!withCells(now, (from, to) => plainScratch.matches(from, to, cells)));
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
 * Calls `onChange` if the arguments have changed by the time that the promise has something to store. That comes
 * before any reaction that is added later, and in the caller's AsyncLocalStorage context, which `key` may read.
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
    promise.then(check, wrapping.settings.error_ttl === undefined ? () => {} : check);
  } catch {
    // An imitation of a promise is cached as any other value.
  }
}
