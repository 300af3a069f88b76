// Numbers for objects and symbols. None is used twice, so a new object never inherits a dead one's entry,
// and none keeps its object alive.

import { isObject } from '../support/kinds';
import { Labels } from '../support/attachments';

export const ids = new Labels<number>();
let lastId = 0;

export const idOf = (object: object): number => ids.get(object) ?? ids.set(object, ++lastId);

/** Only an object with an id has a hash of its own in a tuple. */
export function giveIds(values: readonly unknown[]): void {
  for (const value of values) if (isObject(value)) idOf(value);
}

/** Some engines cannot hold a symbol weakly. */
let symbolIds: WeakMap<symbol, number> = new WeakMap();
try {
  symbolIds.set(Symbol(), 0);
} catch {
  symbolIds = new Map();
}

/** For a symbol that is not from `Symbol.for`. */
export function idOfSymbol(symbol: symbol): number {
  if (!symbolIds.has(symbol)) symbolIds.set(symbol, ++lastId);
  return symbolIds.get(symbol) as number;
}
