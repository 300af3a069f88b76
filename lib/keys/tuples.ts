// The calls that need no cells, because their arguments can be compared as they are.

import { getPrototypeOf, objectPrototype } from '../support/built-ins';
import { Kind, isObject, kindOf } from '../support/kinds';
import type { Settings } from '../options/settings';
import type { Hashable, ObjectsMode } from '../types';
import { definitionFor } from './definitions';
import { lookalikeOf } from '../support/lookalikes';

export type List = readonly unknown[];

export const enum Few {
  /** Calls travel as (count, a, b, c), so that most need no array. Beyond this, `a` is the array of them all. */
  Most = 3,
}

const enum Limit {
  /** No tuple within these two can pass the limit on the size of a key. */
  Arguments = 16,
  Characters = 2 ** 20,
}

export const firstOf = (args: List): unknown => (args.length > Few.Most ? args : args.at(0));

export function listOf(count: number, a: unknown, b: unknown, c: unknown): List {
  return count > Few.Most
    ? (a as List)
    : count === 3
      ? [a, b, c]
      : count === 2
        ? [a, b]
        : count === 1
          ? [a]
          : [];
}

export function hasNumberTwin(value: bigint): boolean {
  const number = Number(value);
  return Number.isFinite(number) && BigInt(number) === value;
}

export const modeOf = ({ key, objects }: Settings): ObjectsMode => (key ? 'value' : objects);

/** An argument of a method may lead back to the instance, which its entry must not keep alive. */
export function holdsAnyObject({ objects, key, method }: Settings): boolean {
  return objects === 'identity' && key === undefined && !method;
}

/** Whether the object equals only itself, and an entry may hold it. */
function standsForItself(object: Partial<Hashable>, settings: Settings): boolean {
  if (holdsAnyObject(settings)) return true;
  if (settings.method || settings.weak || getPrototypeOf(object) === objectPrototype) return false;
  if (definitionFor(object) || typeof object.equals === 'function' || kindOf(object) !== Kind.Other)
    return false;
  return modeOf(settings) === 'hashable' || lookalikeOf(object) === undefined;
}

function isSmall(value: unknown): boolean {
  if (typeof value === 'string') return value.length <= Limit.Characters;
  return typeof value === 'number' || typeof value === 'boolean' || value === undefined || value === null;
}

/** Whether a call fits a tuple under any options. */
export function needsNoRules(count: number, a: unknown, b: unknown, c: unknown): boolean {
  if (count > Few.Most) return count <= Limit.Arguments && (a as List).every(isSmall);
  return isSmall(a) && (count < 2 || (isSmall(b) && (count < 3 || isSmall(c))));
}

/** Whether a call's key is always the same, and writing it runs no user code. A long string may be unhashable. */
export function arePlain(parts: List): boolean {
  for (let i = 0; i < parts.length; i++) {
    const part = parts[i];
    if (typeof part === 'number') continue;
    if (typeof part === 'string' ? part.length > 2 ** 16 : isObject(part) || typeof part === 'symbol')
      return false;
  }
  return true;
}

export function fitsTuple(args: List, settings: Settings): boolean {
  for (const value of args) {
    const fits = isObject(value)
      ? standsForItself(value, settings)
      : isSmall(value) || (typeof value === 'bigint' && BigInt.asIntN(65, value) === value);
    if (!fits) return false;
  }
  return args.length <= Limit.Arguments;
}

/** For `typed: false`: the arguments with numbers for the bigints that equal one. The same array if none does. */
export function untyped(args: List): List {
  const isTwin = (value: unknown): boolean => typeof value === 'bigint' && hasNumberTwin(value);
  return args.some(isTwin) ? args.map((value) => (isTwin(value) ? Number(value) : value)) : args;
}
