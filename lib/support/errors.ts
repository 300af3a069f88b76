import type { ErrorCode } from '../types';
import { nodeProcess, onePerRealm } from './host';

export function failure(code: ErrorCode, message: string): Error {
  const Class = /OUT_OF/.test(code)
    ? RangeError
    : /TIMEOUT|DEADLINE|STORE|INTERNAL/.test(code)
      ? Error
      : TypeError;
  return Object.assign(new Class(message), { code });
}

export const invalidArgument = (message: string): Error => failure('ERR_FASTCACHE_INVALID_ARGUMENT', message);
export const invalidOption = (message: string): Error => failure('ERR_FASTCACHE_INVALID_OPTION', message);

type WarningCode =
  `FASTCACHE_${'UNHASHABLE' | 'NO_ADDON' | 'SUSPECT_RESULT' | 'DECORATOR' | 'DISPOSE' | 'TWO_COPIES' | 'STORE' | 'DUPLICATE_NAME' | 'ARGUMENT_CHANGED' | 'LISTENER' | 'DISABLED'}`;

export function warn(code: WarningCode, message: string): void {
  if (nodeProcess?.emitWarning) nodeProcess.emitWarning(message, { code });
  else console.warn(message);
}

/** Once for all copies of the package in this realm. */
export function warnOnce(code: WarningCode, message: string): void {
  onePerRealm(code, () => (warn(code, message), true));
}

const warned = /* @__PURE__ */ new WeakSet<object>();

/** Whether this is the first time that there is reason to warn about the subject. */
export const isFirstWarning = (subject: object): boolean => !warned.has(subject) && !!warned.add(subject);
