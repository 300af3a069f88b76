// Which calls need no cells, because their arguments can be compared as they are.

import { Kind, isObject, kindOf } from '../support/kinds';
import type { Settings } from '../wrap/options';
import type { Hashable } from '../wrap/types';

/** No tuple within these can pass the limit on the size of a key. */
const WIDEST = 16;
const LONGEST_STRING = 2 ** 20;

const { getPrototypeOf, prototype: objectPrototype } = Object;

export function hasNumberTwin(value: bigint): boolean {
  const number = Number(value);
  return Number.isFinite(number) && BigInt(number) === value;
}

/** Whether the value equals only itself, and an entry may hold it. Not for strings and bigints. */
export function standsForItself(value: unknown, { objects, key, method }: Settings): boolean {
  if (!isObject(value)) return true;
  // An argument may lead back to the instance, which its entry must not keep alive.
  if (method) return false;
  if (objects === 'identity' && key === undefined) return true;
  if (getPrototypeOf(value) === objectPrototype) return false;
  return typeof (value as Partial<Hashable>).equals !== 'function' && kindOf(value) === Kind.Other;
}

/** The arguments if they can be compared as they are, or others that must stand for them, or nothing. */
export function asTuple(args: readonly unknown[], settings: Settings): readonly unknown[] | undefined {
  if (args.length > WIDEST) return undefined;
  for (let i = 0; i < args.length; i++) {
    const value = args[i];
    if (typeof value === 'number') continue;
    if (typeof value === 'string') {
      if (value.length > LONGEST_STRING) return undefined;
    } else if (typeof value === 'bigint') {
      if (!settings.typed && hasNumberTwin(value)) return args.with(i, Number(value));
      if (BigInt.asIntN(65, value) !== value) return undefined;
    } else if (typeof value === 'symbol' || !standsForItself(value, settings)) {
      return undefined;
    }
  }
  return args;
}
