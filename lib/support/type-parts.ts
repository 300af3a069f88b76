// What the types of every store are made of. A program that imports only one entry point must be able to name it.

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
