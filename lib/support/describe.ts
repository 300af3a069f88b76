// Words for error messages. None of these runs a getter or a toString() of the user's.

import { getPrototypeOf, ownValue } from './built-ins';

const LONGEST_TEXT = 40;
const LONGEST_PATH = 12;

function ownName(fn: unknown): string | undefined {
  const name = typeof fn === 'function' && ownValue(fn, 'name');
  return typeof name === 'string' && name !== '' ? name : undefined;
}

export const nameOf = (fn: object): string => ownName(fn) ?? 'an anonymous function';

/** The name of an object's class, or the type of anything else. */
export function typeName(value: unknown): string {
  if (value === null) return 'null';
  if (typeof value !== 'object') return typeof value;
  const prototype = getPrototypeOf(value);
  return ownName(prototype && ownValue(prototype, 'constructor')) ?? 'Object';
}

/** A primitive as it would be written, and anything else by its type. */
export function describe(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value.length > LONGEST_TEXT ? `${value.slice(0, LONGEST_TEXT)}…` : value);
    case 'bigint':
      return BigInt.asIntN(128, value) === value ? `${value}n` : 'a bigint';
    case 'function':
      return 'a function';
    case 'object':
      return value === null ? 'null' : `an object of type ${typeName(value)}`;
    default:
      return String(value);
  }
}

/** One step of a path into a value, as `.name` or `[key]`. */
export function propertyStep(key: unknown): string {
  const isName = typeof key === 'string' && key.length <= LONGEST_TEXT && /^[A-Za-z_$][\w$]*$/.test(key);
  return isName ? `.${key}` : `[${describe(key)}]`;
}

/** The step to an item of a Map or Set, where a Map's items alternate between keys and values. */
export function collectionStep(isMap: boolean, item: number): string {
  if (!isMap) return `.values()[${item}]`;
  return `.${item % 2 === 0 ? 'keys' : 'values'}()[${item >> 1}]`;
}

export function joinPath(steps: readonly string[]): string {
  return steps.slice(0, LONGEST_PATH).join('') + (steps.length > LONGEST_PATH ? '…' : '');
}
