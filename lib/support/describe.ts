// Words for error messages. None of these runs a getter or a toString() of the user's.

import { spell } from '../hints/spell';
import { getPrototypeOf, ownValue } from './built-ins';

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

export const describe = (value: unknown): string => spell(value, typeName(value)) || typeName(value);
