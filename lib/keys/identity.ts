// Numbers for objects and symbols. None is used twice, so a new object never inherits a dead one's entry,
// and none keeps its object alive.

import { isObject } from '../support/kinds';

/** V8 gives objects 21-bit hashes, and a WeakMap with more keys than that slows to a crawl. */
export const MOST_IN_WEAK_MAP = 1_048_576;

const ids = new WeakMap<WeakKey, number>();
/** For engines that cannot hold a symbol weakly. */
const strongIds = new Map<WeakKey, number>();
let lastId = 0;

/** Lets a subclass add its private fields to any object. */
export class Adopter {
  constructor(object: object) {
    return object;
  }
}

/**
 * Puts the id on the object itself, as a private field that no other code can see. That changes the object's
 * hidden class, so it is kept for when the WeakMap may be getting full.
 */
class Stamp extends Adopter {
  readonly #id: number;

  constructor(object: object, id: number) {
    super(object);
    this.#id = id;
  }

  static read(object: object): number {
    return #id in object ? object.#id : 0;
  }
}

/** The object's id, or 0 if it has none yet. */
export function knownIdOf(object: object): number {
  return ids.get(object) ?? (lastId > MOST_IN_WEAK_MAP ? Stamp.read(object) : 0);
}

export function idOf(object: object): number {
  return knownIdOf(object) || assignId(object);
}

/** Only an object with an id has a hash of its own in a tuple. */
export function giveIds(values: readonly unknown[]): void {
  for (const value of values) if (isObject(value)) idOf(value);
}

function assignId(object: object): number {
  const id = ++lastId;
  if (id > MOST_IN_WEAK_MAP) {
    try {
      new Stamp(object, id);
      return id;
    } catch {
      // Some engines let no field be added to a frozen or host object.
    }
  }
  ids.set(object, id);
  return id;
}

/** For a symbol that is not from `Symbol.for`. */
export function idOfSymbol(symbol: symbol): number {
  let id = ids.get(symbol) ?? strongIds.get(symbol);
  if (id === undefined) {
    id = ++lastId;
    try {
      ids.set(symbol, id);
    } catch {
      strongIds.set(symbol, id);
    }
  }
  return id;
}
