import type { Cache } from '../cache/cache';
import { CACHE, createPrototype, isMember } from './members';
import type { AnyFunction } from './types';

const { defineProperty, getOwnPropertyDescriptor, getOwnPropertySymbols, keys, setPrototypeOf } = Object;

const PROTOTYPE = createPrototype(Function.prototype);

function copyProperties(names: PropertyKey[], from: object, to: object): void {
  for (const name of names) {
    const property = getOwnPropertyDescriptor(from, name);
    if (property?.enumerable && !isMember(name))
      defineProperty(to, name, { ...property, configurable: true });
  }
}

/** The cached function, looking like the original and with the `cache_*` members. */
export function createCachedFunction(cache: Cache): AnyFunction {
  const { original } = cache;
  const { name, length } = original;
  // Each step costs as much as twenty hits, and in another order twice that.
  const cached = setPrototypeOf(cache.createFunction(length), PROTOTYPE) as AnyFunction;
  if (name !== '') defineProperty(cached, 'name', { value: name });
  if (length !== cached.length) defineProperty(cached, 'length', { value: length });
  copyProperties(keys(original), original, cached);
  copyProperties(getOwnPropertySymbols(original), original, cached);
  return defineProperty(cached, CACHE, { value: cache });
}
