const { then } = Promise.prototype;

const ignore = (): void => {};

/** A quick test that every promise passes. `follow` has the last word. */
export function mayBePromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  try {
    return (value as Partial<Promise<unknown>>)[Symbol.toStringTag] === 'Promise';
  } catch {
    return false;
  }
}

/** As `promise.then`, but gives nothing for an imitation. */
export function follow(
  promise: Promise<unknown>,
  fulfilled: ((value: unknown) => unknown) | undefined,
  rejected: (error: unknown) => unknown,
): Promise<unknown> | undefined {
  try {
    // Another realm's promise, unless this throws.
    if (!(promise instanceof Promise)) void then.call(promise, ignore, ignore);
    return promise.then(fulfilled, rejected);
  } catch (error) {
    if (error instanceof RangeError) throw error;
    return undefined;
  }
}

/** Asking marks a promise as handled, so the caller must pass a rejection on. */
export function isPromise(value: unknown): value is Promise<unknown> {
  return mayBePromise(value) && follow(value, ignore, ignore) !== undefined;
}

export const markHandled: (value: unknown) => void = isPromise;

/** Whatever `fn` returns or throws becomes a promise. */
export function promising(fn: (this: unknown, ...args: unknown[]) => unknown): typeof fn {
  // A method, so that `new` refuses it.
  return {
    ''(this: unknown, ...args: unknown[]): Promise<unknown> {
      try {
        return Promise.resolve(fn.apply(this, args));
      } catch (error) {
        // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- passed on as it is
        return Promise.reject(error);
      }
    },
  }[''];
}
