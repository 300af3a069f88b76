import { getOwnPropertyDescriptor, getPrototypeOf } from '../support/built-ins';
import type { AnyFunction } from '../types';
import { cacheBehind } from './members';

interface Definition {
  readonly holder: object;
  /** The method or getter. */
  readonly member: unknown;
  readonly setter: AnyFunction | undefined;
}

/** The definitions of a member, nearest first. No getter is run. */
export function* definitionsOf(receiver: object, name: PropertyKey): Generator<Definition> {
  for (let holder: object | null = receiver; holder !== null; holder = getPrototypeOf(holder)) {
    const property = getOwnPropertyDescriptor(holder, name);
    if (property) yield { holder, member: property.get ?? property.value, setter: property.set };
  }
}

/** Drops an instance's entries of a cached member, and of those that it overrides, which it may call. */
export function clearMember(instance: object, name: PropertyKey, cached: unknown): void {
  cacheBehind(cached)?.clearInstance?.(instance);
  for (const { member } of definitionsOf(instance, name)) {
    if (member !== cached) cacheBehind(member)?.clearInstance?.(instance);
  }
}
