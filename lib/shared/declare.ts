import { describe } from '../support/describe';
import { checked, core } from '../engines/addon';
import { failure } from '../support/errors';
import type { Settings } from '../wrap/settings';
import type { AnyFunction } from '../wrap/types';

/** The options on which all users of a name must agree. */
const TERMS = ['maxsize', 'maxbytes', 'ttl', 'typed', 'objects', 'async'] as const;

/** Makes the process's cache of this name, or checks that the one there is fits this function. */
export function declare(name: string, fn: AnyFunction, settings: Settings): void {
  const { maxsize, maxbytes, ttl } = settings;
  const ours = TERMS.map((term) => String(settings[term]));
  const source = Function.prototype.toString.call(fn);
  const answer = checked(
    core.declare(name, ours.join(), maxsize ?? Infinity, maxbytes ?? Infinity, ttl ?? Infinity, source),
  );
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
      `The shared cache ${describe(name)} has ${TERMS[at]}: ${theirs[at]}, not ${ours[at]}. ` +
        'Use the same options everywhere, or another name.',
    );
  }
}
