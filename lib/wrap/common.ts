// The exports that are the same whichever engine runs.

import type { CacheOf } from './types';
import * as members from './members';

export { hash, hash_ordered, hash_unordered, is_hashable } from '../keys/hash';
export type {
  Cached,
  CachedMethod,
  CacheInfo,
  CacheMembers,
  CacheParameters,
  ErrorCode,
  Hashable,
  Memoizer,
  ObjectsMode,
  Options,
  UnhashablePolicy,
  Wrapper,
} from './types';

/** The `cache_*` members of a cached function or of a decorated member, typed. */
export const cache_of = members.cache_of as CacheOf;

/** Filled in by the build. */
declare const PACKAGE_VERSION: string;

/** The version of the package. */
export const version: string = PACKAGE_VERSION;
