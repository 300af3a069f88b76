import type { Cache } from '../cache/cache';
import {
  defineProperty,
  getOwnPropertyDescriptor,
  getOwnPropertySymbols,
  getPrototypeOf,
  keys,
} from '../support/built-ins';
import { CACHE, createPrototype, isMember } from './members';
import type { AnyFunction } from '../types';

const PROTOTYPE = createPrototype(Function.prototype);
const ASYNC_PROTOTYPE = createPrototype(getPrototypeOf(async () => {}) as object);

/** What reflect-metadata adds to `Reflect`. Frameworks keep a method's routes and guards there. */
type Metadata = {
  getMetadataKeys?(target: object): unknown[];
  getMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
};

const metadata = Reflect as unknown as Metadata;

function copyProperties(names: PropertyKey[], from: object, to: object): void {
  for (const name of names) {
    const property = getOwnPropertyDescriptor(from, name);
    if (property && name !== CACHE && !isMember(name))
      defineProperty(to, name, { ...property, configurable: true });
  }
}

/** The cached function, looking like the original and with the `cache_*` members. */
export function createCachedFunction(cache: Cache, isAsync: boolean): AnyFunction {
  const { original } = cache;
  const { name, length } = original;
  // Each step costs as much as twenty hits, and in another order twice that.
  const cached = Object.setPrototypeOf(
    cache.createFunction(length),
    isAsync ? ASYNC_PROTOTYPE : PROTOTYPE,
  ) as AnyFunction;
  if (name !== '') defineProperty(cached, 'name', { value: name });
  if (length !== cached.length) defineProperty(cached, 'length', { value: length });
  copyProperties(keys(original), original, cached);
  copyProperties(getOwnPropertySymbols(original), original, cached);
  metadata
    .getMetadataKeys?.(original)
    .forEach((key) => metadata.defineMetadata(key, metadata.getMetadata(key, original), cached));
  return defineProperty(cached, CACHE, { value: cache });
}
