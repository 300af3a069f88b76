import { VACANT } from '../cache/store';
import { ownValue } from '../support/built-ins';
import { describe, nameOf } from '../support/describe';
import { warn } from '../support/errors';
import { isObject } from '../support/kinds';
import { follow, isPromise } from '../support/promises';
import type { AnyFunction } from '../wrap/types';
import type { Entry, Host, Layer } from './layer';

/** The option `dispose`. Values queue up as they leave, until the cache is consistent again. */
export function dispose({ owner, store }: Host): Layer {
  const callback = owner.settings.given.dispose as AnyFunction;
  let first: Entry | undefined;
  let last: Entry | undefined;
  let isFlushing = false;

  function enqueue(entry: Entry): void {
    if (last === undefined) first = entry;
    else last.next = entry;
    last = entry;
  }

  function complain(error: unknown): void {
    const cause = isObject(error) && ownValue(error, 'message');
    warn(
      'FASTCACHE_DISPOSE',
      `dispose failed for ${nameOf(owner.original)}: ${typeof cause === 'string' ? cause : describe(error)}`,
    );
  }

  function disposeOf({ slot, value, reason }: Entry): void {
    // An object that has replaced itself is still in use.
    if (
      reason === 'replaced' &&
      isObject(value) &&
      (store.values[slot] as Entry | undefined)?.value === value
    )
      return;
    try {
      const outcome: unknown = callback(value, reason);
      if (isPromise(outcome)) void follow(outcome, undefined, complain);
    } catch (error) {
      complain(error);
    }
  }

  return {
    stored(entry, value) {
      if (!entry.pending) entry.value = value;
    },
    end(entry, reason) {
      entry.reason = reason;
      if (entry.value !== VACANT) enqueue(entry);
    },
    late(entry, value) {
      entry.value = value;
      if (entry.reason !== undefined) enqueue(entry);
    },
    flush() {
      if (isFlushing || first === undefined) return;
      isFlushing = true;
      try {
        while (first !== undefined) {
          const entry: Entry = first;
          first = entry.next;
          if (first === undefined) last = undefined;
          disposeOf(entry);
        }
      } finally {
        isFlushing = false;
      }
    },
  };
}
