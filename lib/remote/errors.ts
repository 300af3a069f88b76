import { failure, warn } from '../support/errors';

export function storeError(what: string, cause?: unknown): Error {
  const detail = (cause as Partial<Error> | undefined)?.message;
  const error = failure('ERR_FASTCACHE_STORE', detail ? `${what}: ${detail}` : `${what}.`);
  return cause === undefined ? error : Object.assign(error, { cause });
}

export const unreadable = (digest: string, cause: unknown): Error =>
  storeError(`The entry ${digest} cannot be read, and counts as a miss`, cause);

export type Complain = (error: unknown) => void;

/** Tells `on_error` of each error once, however many calls it has hit. Nothing that it does can fail a call. */
export function complainingTo(onError: ((error: Error) => unknown) | undefined): Complain {
  const told = new WeakSet<Error>();
  let hasWarned = false;
  let isTelling = false;
  const warnOnce = ({ message }: Error): void => {
    if (!hasWarned)
      warn('FASTCACHE_STORE', `${message} Calls go on without it. To hear of later faults, set 'on_error'.`);
    hasWarned = true;
  };
  return (error) => {
    // A listener that calls a cached function may meet the same fault, which would overflow the stack.
    if (isTelling || told.has(error as Error)) return;
    told.add(error as Error);
    isTelling = true;
    try {
      new Promise((done) => done((onError ?? warnOnce)(error as Error))).catch(() => {});
    } finally {
      isTelling = false;
    }
  };
}
