import type { Wrapping } from '../cache/cache';
import { nameOf, typeName } from '../support/describe';
import { warn } from '../support/errors';
import { isObject } from '../support/kinds';

type Suspect = Record<PropertyKey, unknown>;

function faultOf(result: Suspect, { settings }: Wrapping): string | undefined {
  if (typeof result.then === 'function' && settings.async === undefined) {
    return 'a thenable that is no promise, so each await may run it again. Set async: true to cache its outcome';
  }
  const tag = result[Symbol.toStringTag];
  const isIterator =
    typeof result.next === 'function' && (Symbol.iterator in result || Symbol.asyncIterator in result);
  return (isIterator || tag === 'Response' || tag === 'ReadableStream') && !settings.copy
    ? "which can be used only once. Return the data in it, or make one for each caller with a function as 'copy'"
    : undefined;
}

/** Warns of a result that is unlikely to work twice. It is no promise, but may be what one has fulfilled with. */
export function warnIfSuspect(result: unknown, owner: Wrapping): void {
  try {
    const fault = isObject(result) && owner.settings.maxsize !== 0 && faultOf(result as Suspect, owner);
    if (fault) {
      warn(
        'FASTCACHE_SUSPECT_RESULT',
        `The result of ${nameOf(owner.original)} is of type ${typeName(result)}, ${fault}.`,
      );
    }
  } catch {
    // A result that throws when it is looked at is cached like any other.
  }
}
