// The exports that are the same whichever engine runs.

export { clear_all, invalidate } from '../local/every-cache';
export { by_identity } from '../keys/by-identity';
export { define_key } from '../keys/definitions';
export { hash, hash_ordered, hash_unordered, is_hashable } from '../keys/hash';
export { cache_of } from './cache-of';
export type * from '../support/type-parts';
export type {
  AsyncMembers,
  AsyncWrapper,
  Cached,
  CachedAsync,
  CachedMethod,
  CacheMembers,
  CacheOf,
  DisposeReason,
  ErrorCode,
  Hashable,
  Identity,
  Memoizer,
  Options,
  Wrapper,
} from '../types';

/** Filled in by the build. */
declare const PACKAGE_VERSION: string;

/** The version of the package. */
export const version: string = PACKAGE_VERSION;
