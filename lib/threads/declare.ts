import { describe } from '../support/describe';
import { checked, core } from '../engine/addon';
import { Status } from '../engine/protocol';
import { failure, warn } from '../support/errors';
import type { Wrapping } from '../cache/cache';
import { type Settings, parametersOf } from '../options/settings';
import { ROWS } from '../options/table';

/** The options on which all users of a name must agree. */
const MUST_MATCH = ROWS.filter(([, row]) => row.mustMatchAcrossThreads).map(([name]) => name);

function optionsToMatch(settings: Settings): string[] {
  const parameters: Record<string, unknown> = { ...parametersOf(settings) };
  return MUST_MATCH.map((option) =>
    typeof settings[option] === 'function' ? 'a function' : String(parameters[option]),
  );
}

const checkedForOtherInstalls = new Set<string>();

/** Makes the process's cache of this name, or checks that the one there is fits this function. */
export function declare({ original, settings }: Wrapping): void {
  const { maxsize, maxbytes } = settings;
  const name = settings.shared as string;
  const ours = optionsToMatch(settings);
  const source = Function.prototype.toString.call(original);
  const answer = checked(core.declare(name, ours.join(), maxsize ?? Infinity, maxbytes ?? Infinity, source));
  if (typeof answer !== 'string') {
    throw failure(
      'ERR_FASTCACHE_SHARED_MISMATCH',
      `The shared cache ${describe(name)} is in use for another function. Give each function its own name.`,
    );
  }
  const theirs = answer.split(',');
  const at = ours.findIndex((value, index) => value !== theirs[index]);
  if (at >= 0) {
    throw failure(
      'ERR_FASTCACHE_SHARED_MISMATCH',
      `The shared cache ${describe(name)} has ${MUST_MATCH[at]}: ${theirs[at]}, not ${ours[at]}. ` +
        'Use the same options everywhere, or another name.',
    );
  }
  if (
    !checkedForOtherInstalls.has(name) &&
    checkedForOtherInstalls.add(name) &&
    checked<Status>(core.isInOtherInstall(name)) === Status.Found
  ) {
    warn(
      'FASTCACHE_TWO_COPIES',
      `Two installed copies of fastcache each have their own shared cache ${describe(name)}, and neither sees the ` +
        "other's entries or changes. Find them with 'npm ls fastcache', and join them with 'npm dedupe'.",
    );
  }
}
