// Read once, since inside a vm context, such as Jest's, each use of a global is slow.

export const {
  defineProperty,
  getOwnPropertyDescriptor,
  getOwnPropertySymbols,
  hasOwn,
  is,
  isFrozen,
  keys,
  prototype: objectPrototype,
} = Object;
export const getPrototypeOf: (object: object) => object | null = Object.getPrototypeOf;
/**
 * Reads a property with no inline cache, which would miss, slowly, on each object that has a new hidden class.
 * Speed: spreading makes such objects in "luxon: format the dates of a table".
 */
export const readOnce: (object: object, name: PropertyKey) => unknown = Reflect.get;
export const { isArray } = Array;
export const { clz32, imul, max, min } = Math;

export const isEnumerable = (object: object, name: PropertyKey): boolean =>
  objectPrototype.propertyIsEnumerable.call(object, name);

/** The symbols that `keys` leaves out. */
export function symbolsOf(object: object): symbol[] {
  const symbols = getOwnPropertySymbols(object);
  return symbols.length === 0 ? symbols : symbols.filter((symbol) => isEnumerable(object, symbol));
}

/** A property's value, without running a getter. */
export const ownValue = (object: object, name: PropertyKey): unknown =>
  getOwnPropertyDescriptor(object, name)?.value;
