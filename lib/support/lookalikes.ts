// Objects that are none of the built-in kinds, but whose contents count under the 'value' rules.

import { getPrototypeOf, keys, objectPrototype } from './built-ins';

/** `Record` is an object of named fields. The others are named after their classes. */
export type Lookalike = 'Record' | 'Array' | 'Date' | 'Map' | 'Set' | 'URL' | 'URLSearchParams' | 'Headers';

/** More than a key can hold. */
const MOST_ITEMS = 2 ** 23;

/** For an object of `Kind.Other`. */
export function lookalikeOf(object: object): Lookalike | undefined {
  try {
    const tag = objectPrototype.toString.call(object);
    if (tag === '[object Object]' && inheritsNothing(object)) return 'Record';
    if (object instanceof Map) return 'Map';
    if (object instanceof Set) return 'Set';
    if (object instanceof Date) return 'Date';
    if (tag !== '[object Object]')
      return /^.{8}(Array|Date|Map|Set|URL(SearchParams)?|Headers)]$/.exec(tag)?.[1] as Lookalike;
    return object === globalThis.process?.env ? 'Record' : undefined;
  } catch {
    return undefined;
  }
}

/** A proxy may make up prototypes for ever. */
function inheritsNothing(object: object, levels = 16): boolean {
  const parent = getPrototypeOf(object);
  if (parent === null) return true;
  if (levels === 0 || 'constructor' in parent || Reflect.ownKeys(parent).length > 0) return false;
  return inheritsNothing(parent, levels - 1);
}

/** Whether the contents are all there is to it. A subclass or a proxy may have more, so its identity counts too. */
export function isOnlyContents(object: object, lookalike: Lookalike): boolean {
  if (lookalike === 'URL' || lookalike === 'URLSearchParams' || lookalike === 'Headers') {
    return getPrototypeOf(object) === globalThis[lookalike]?.prototype && keys(object).length === 0;
  }
  return lookalike === 'Record';
}

/** Its values, or its keys and values in turn, as its own methods give them. They may throw. */
export function contentsOf(object: object, lookalike: Lookalike): unknown[] {
  if (lookalike === 'URL') return [(object as URL).href];
  if (lookalike === 'Date') return [(object as Date).getTime()];
  const items: unknown[] = [];
  for (const item of object as Iterable<unknown[]>) {
    const count = lookalike === 'Set' ? items.push(item) : items.push(item[0], item[1]);
    // An iterator may have no end.
    if (count > MOST_ITEMS) break;
  }
  return items;
}
