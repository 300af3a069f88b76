// The calls that need no cells, because their arguments can be compared as they are, and how to hash them.

import { Kind, isObject, kindOf } from '../support/kinds';
import type { Settings } from '../wrap/options';
import type { Hashable } from '../wrap/types';
import { knownIdOf } from './identity';

export type List = readonly unknown[];

/** For each argument, the positions in a string that are hashed, ascending. The third serves all later ones. */
export type Samples = readonly (readonly number[])[];

export const NO_SAMPLES: Samples = [[], [], []];

export const enum Few {
  /** Calls travel as (count, a, b, c), so that most need no array. Beyond this, `a` is the array of them all. */
  Most = 3,
}

export const enum Hash {
  GoldenRatio = 0x9e3779b1 | 0,
  Step = 0x2c1b3c6d,
  /** The low bits are the count, up to one more than a few. */
  Count = 7,
}

const enum Limit {
  /** No tuple within these two can pass the limit on the size of a key. */
  Arguments = 16,
  Characters = 2 ** 20,
  Samples = 15,
}

const { getPrototypeOf, prototype: objectPrototype } = Object;
const { imul, min } = Math;
const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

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

/** An argument of a method may lead back to the instance, which its entry must not keep alive. */
export function holdsAnyObject({ objects, key, method }: Settings): boolean {
  return objects === 'identity' && key === undefined && !method;
}

/** Whether the object equals only itself, and an entry may hold it. */
function standsForItself(object: Partial<Hashable>, settings: Settings): boolean {
  if (holdsAnyObject(settings)) return true;
  if (settings.method || getPrototypeOf(object) === objectPrototype) return false;
  return typeof object.equals !== 'function' && kindOf(object) === Kind.Other;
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

function mix(word: number): number {
  const product = imul(word, Hash.GoldenRatio);
  return product ^ (product >>> 15);
}

function printOfFloat(value: number): number {
  float[0] = value;
  return value === value ? mix(floatWords[0]) ^ mix(floatWords[1] + 1) : 0;
}

function printOfRarer(value: unknown): number {
  if (typeof value === 'boolean') return value ? -1 : -2;
  if (isObject(value)) return knownIdOf(value) | 0;
  return typeof value === 'bigint' ? printOfFloat(Number(value)) : value === null ? -3 : -4;
}

/** A cheap summary of an argument. Of a string it reads the length, and the positions that were learnt. */
export function printOf(value: unknown, samples: Samples, index: number): number {
  if (typeof value === 'number') return (value | 0) === value ? value | 0 : printOfFloat(value);
  if (typeof value !== 'string') return printOfRarer(value);
  const positions = samples[index];
  const { length } = value;
  let print = length;
  for (let i = 0; i < positions.length && positions[i] < length; i++) {
    print = (imul(print, 131) + value.charCodeAt(positions[i])) | 0;
  }
  return print;
}

export function printOfList(args: List, samples: Samples): number {
  let print = 0;
  for (let i = 0; i < args.length; i++)
    print = (imul(print, Hash.Step) + printOf(args[i], samples, i < 2 ? i : 2)) | 0;
  return print;
}

/** Where strings gave two calls one hash: samples with the first position that tells them apart. */
export function learn(samples: Samples, known: List, args: List): Samples | undefined {
  for (let i = 0; i < args.length; i++) {
    const [text, other] = [args[i], known[i]];
    const index = min(i, Few.Most - 1);
    if (typeof text !== 'string' || typeof other !== 'string' || samples[index].length === Limit.Samples)
      continue;
    if (text.length !== other.length || text === other) continue;
    let at = 0;
    while (text.charCodeAt(at) === other.charCodeAt(at)) at++;
    if (!samples[index].includes(at))
      return samples.with(
        index,
        [...samples[index], at].sort((x, y) => x - y),
      );
  }
  return undefined;
}
