// Warnings where caching is unlikely to do what was meant. A production bundle leaves out each call to them.

import type { Wrapping } from '../cache/cache';
import { nameOf, typeName } from '../support/describe';
import { warn } from '../support/errors';
import { isObject } from '../support/kinds';

type Suspect = Record<PropertyKey, unknown>;

function faultOf(result: Suspect, { settings }: Wrapping): string | undefined {
  if (typeof result.then === 'function' && !settings.async && settings.given.async === undefined) {
    return 'a thenable that is no promise, so each await may run it again. Set async: true to cache its outcome';
  }
  const tag = result[Symbol.toStringTag];
  const isIterator =
    typeof result.next === 'function' && (Symbol.iterator in result || Symbol.asyncIterator in result);
  return (isIterator || tag === 'Response' || tag === 'ReadableStream') && !settings.copy
    ? "which can be used only once. Return the data in it, or make one for each caller with a function as 'copy'"
    : undefined;
}

/** `result` is no promise, but may be what one has fulfilled with. */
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

/** `@memoize(resolver)` caches the resolver, and then calls that as the decorator. */
export function warnIfDecorating(args: readonly unknown[]): void {
  const [first, second, third] = args;
  try {
    const isStandard = typeof first === 'function' && isObject(second) && 'addInitializer' in second;
    const isLegacy = isObject(first) && !isObject(second) && isObject(third) && 'configurable' in third;
    if (isStandard || (isLegacy && (second as PropertyKey) in first)) {
      warn('FASTCACHE_DECORATOR', '@memoize(resolver) caches nothing. Write @memoize({ key: resolver }).');
    }
  } catch {
    // A proxy may throw, and no decorator gets one that does.
  }
}

/** Under `experimentalDecorators`, the class keeps a member as it was written until all its decorators have run. */
export function warnIfMadeGetter(target: object, name: PropertyKey): void {
  if (typeof Object.getOwnPropertyDescriptor(target, name)?.value !== 'function') return;
  warn(
    'FASTCACHE_DECORATOR',
    `Calls of '${String(name)}' are not cached, since another decorator has made it a getter. Put @memoize below that one.`,
  );
}
