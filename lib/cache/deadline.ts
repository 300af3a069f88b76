// The option `deadline`. It turns a run that hangs into one that fails, which every store already handles.

import { nameOf } from '../support/describe';
import { failure } from '../support/errors';
import { promising, withPropertiesOf } from '../support/promises';
import type { AnyFunction } from '../types';
import type { Wrapping } from './cache';

/** For `dispose`: by the promise that has a deadline, the function's own. That may fulfil after the other has rejected. */
export const lateResults = /* @__PURE__ */ new WeakMap<Promise<unknown>, Promise<unknown>>();

export function withDeadline(fn: AnyFunction, { original, settings }: Wrapping): AnyFunction {
  const { deadline } = settings;
  if (deadline === undefined) return fn;
  const run = promising(fn);
  const message = `A run of ${nameOf(original)} has not settled within its deadline of ${deadline} ms.`;
  return function (this: unknown, ...args: unknown[]): Promise<unknown> {
    let resolve: (value: unknown) => void;
    let reject: (error: unknown) => void;
    const limited = new Promise((...settlers) => ([resolve, reject] = settlers));
    const timer = setTimeout(() => reject(failure('ERR_FASTCACHE_DEADLINE', message)), deadline);
    try {
      const result = run.apply(this, args) as Promise<unknown>;
      Promise.resolve(result).then(
        (value) => (clearTimeout(timer), resolve(value)),
        (error) => (clearTimeout(timer), reject(error)),
      );
      if (settings.dispose) lateResults.set(limited, result);
      return withPropertiesOf(limited, result);
    } catch (error) {
      // The stack has run out, so nobody gets the promise. This comes first, since it needs no call.
      reject = () => {};
      clearTimeout(timer);
      throw error;
    }
  };
}
