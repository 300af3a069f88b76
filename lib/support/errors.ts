import type { ErrorCode } from '../wrap/types';

const CLASSES = {
  ERR_FASTCACHE_INVALID_ARGUMENT: TypeError,
  ERR_FASTCACHE_INVALID_OPTION: TypeError,
  ERR_FASTCACHE_OPTION_OUT_OF_RANGE: RangeError,
  ERR_FASTCACHE_UNHASHABLE: TypeError,
  ERR_FASTCACHE_NOT_DATA: TypeError,
  ERR_FASTCACHE_NOT_CACHED: TypeError,
  ERR_FASTCACHE_UNEXPECTED_PROMISE: TypeError,
  ERR_FASTCACHE_SHARED_UNAVAILABLE: TypeError,
  ERR_FASTCACHE_SHARED_MISMATCH: TypeError,
  ERR_FASTCACHE_LOCK_TIMEOUT: Error,
  ERR_FASTCACHE_OUT_OF_MEMORY: RangeError,
  ERR_FASTCACHE_INTERNAL: Error,
} satisfies Record<ErrorCode, ErrorConstructor>;

export function failure(code: ErrorCode, message: string): Error {
  return Object.assign(new CLASSES[code](message), { code });
}

export const invalidArgument = (message: string): Error => failure('ERR_FASTCACHE_INVALID_ARGUMENT', message);

export function warn(code: 'FASTCACHE_UNHASHABLE' | 'FASTCACHE_NO_ADDON', message: string): void {
  const host: Partial<NodeJS.Process> | undefined = globalThis.process;
  if (typeof host?.emitWarning === 'function') host.emitWarning(message, { code });
  else console.warn(message);
}
