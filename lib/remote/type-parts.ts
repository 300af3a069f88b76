// What the types of the disk and of Redis are made of. A program that imports only one of them must be able to name it.

export type {
  ArgumentsCallback,
  ArgumentsOf,
  CacheInfo,
  CacheParameters,
  CacheStats,
  CallOutcome,
  EvictionPolicy,
  NewsCallback,
  ObjectsMode,
  Promised,
  ResultOf,
  Storable,
  UnhashablePolicy,
  ValueCallback,
  ValueOf,
} from '../types';
