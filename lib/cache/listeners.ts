import type { List } from '../keys/tuples';
import { ownValue } from '../support/built-ins';
import { describe, nameOf } from '../support/describe';
import { warn } from '../support/errors';
import { isObject } from '../support/kinds';
import { derive, isPromise } from '../support/promises';
import type { Wrapping } from './cache';

/** The options that only hear of something, and so may change no result. */
type Listener = 'dispose' | 'on_error' | 'on_call';

/** Calls a listener, if it is set. Its throw or rejection becomes a warning. */
export function tell(option: Listener, { settings, original }: Wrapping, news: unknown, more: List): void {
  const listener = settings[option];
  try {
    const outcome: unknown = listener?.(news, ...more);
    if (isPromise(outcome)) void derive(outcome, undefined, (error) => complain(option, original, error));
  } catch (error) {
    complain(option, original, error);
  }
}

function complain(option: Listener, original: object, error: unknown): void {
  const message = isObject(error) && ownValue(error, 'message');
  warn(
    option === 'dispose' ? 'FASTCACHE_DISPOSE' : 'FASTCACHE_LISTENER',
    `${option} failed for ${nameOf(original)}: ${typeof message === 'string' ? message : describe(error)}`,
  );
}
