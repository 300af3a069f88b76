// What sort of object a value is, whichever realm made it. Keys and results both go by this.

import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isArray,
  isEnumerable,
  max,
  objectPrototype,
  ownValue,
  readOnce,
} from './built-ins';

export const enum Kind {
  /** Anything not named below: class instances, functions, subclasses and imitations of built-ins. */
  Other,
  Array,
  Record,
  Map,
  Set,
  Date,
  RegExp,
  ArrayBuffer,
  DataView,
  Buffer,
  /** Each typed array has a kind of its own from here on, in the order of KIND_NAMES. */
  FirstTypedArray,
}

/** Constructor names by kind. */
// prettier-ignore
export const KIND_NAMES: readonly string[] = [
  '', 'Array', 'Object', 'Map', 'Set', 'Date', 'RegExp', 'ArrayBuffer', 'DataView', 'Buffer',
  'Uint8Array', 'Uint8ClampedArray', 'Int8Array', 'Uint16Array', 'Int16Array', 'Uint32Array', 'Int32Array',
  'Float16Array', 'Float32Array', 'Float64Array', 'BigInt64Array', 'BigUint64Array',
];

/** What an array may have in its key besides its elements: the parts of a template or of a match. */
export const ARRAY_FIELDS = ['raw', 'index', 'input', 'groups', 'indices'];

const { prototype: arrayPrototype } = Array;
const { toStringTag } = Symbol;
const Bytes = Uint8Array;

export const isObject = (value: unknown): value is object =>
  typeof value === 'object' ? value !== null : typeof value === 'function';

/** A built-in getter as a function, which no own property can shadow and which throws on an imitation. */
function intrinsic<T>(prototype: object, name: PropertyKey): (object: object) => T {
  const { get } = getOwnPropertyDescriptor(prototype, name) as { get: () => T };
  return (object) => get.call(object);
}

function viewReader(prototype: object): (view: object) => View {
  const buffer = intrinsic<ArrayBufferLike>(prototype, 'buffer');
  const byteOffset = intrinsic<number>(prototype, 'byteOffset');
  const byteLength = intrinsic<number>(prototype, 'byteLength');
  return (view) => [buffer(view), byteOffset(view), byteLength(view)];
}

const typedArrayPrototype = getPrototypeOf(Bytes.prototype) as object;
const typedArrayName = intrinsic<string | undefined>(typedArrayPrototype, toStringTag);
const readTypedArray = viewReader(typedArrayPrototype);
const readDataView = viewReader(DataView.prototype);
const bufferLength = intrinsic<number>(ArrayBuffer.prototype, 'byteLength');
const { getTime } = Date.prototype;

export const timeOf = (date: object): number => getTime.call(date);

const BRAND_CHECKS: Partial<Record<Kind, (object: object) => unknown>> = {
  [Kind.Map]: intrinsic(Map.prototype, 'size'),
  [Kind.Set]: intrinsic(Set.prototype, 'size'),
  [Kind.Date]: timeOf,
  [Kind.RegExp]: intrinsic(RegExp.prototype, 'source'),
  [Kind.ArrayBuffer]: bufferLength,
  [Kind.DataView]: readDataView,
};

const kindsByPrototype = new WeakMap<object, Kind>();

export function kindOf(object: object): Kind {
  if (typeof object === 'function') return Kind.Other;
  const prototype = getPrototypeOf(object);
  if (isArray(object)) {
    return prototype === arrayPrototype || claimedKind(prototype) === Kind.Array ? Kind.Array : Kind.Other;
  }
  const kind = prototype === objectPrototype ? Kind.Record : claimedKind(prototype);
  if (kind === Kind.Record) return hidesItsContents(object) ? Kind.Other : kind;
  return kind > Kind.Record && isGenuine(object, kind) ? kind : Kind.Other;
}

/** `Math`, `JSON` and the prototypes of classes all look like `{}`, yet are not interchangeable. */
function hidesItsContents(object: object): boolean {
  const constructor = readOnce(object, 'constructor');
  if (typeof constructor === 'function' && constructor.prototype === object) return true;
  return readOnce(object, toStringTag) !== undefined && !isEnumerable(object, toStringTag);
}

function claimedKind(prototype: object | null): Kind {
  if (prototype === null) return Kind.Record;
  let kind = kindsByPrototype.get(prototype);
  if (kind === undefined) kindsByPrototype.set(prototype, (kind = recognize(prototype)));
  return kind;
}

function recognize(prototype: object): Kind {
  // Fake timers replace Date with a subclass.
  if (prototype === Date.prototype) return Kind.Date;
  const constructor = ownValue(prototype, 'constructor');
  if (typeof constructor !== 'function' || constructor.prototype !== prototype) return Kind.Other;
  if (constructor === globalThis.Buffer) return Kind.Buffer;
  const source = Function.prototype.toString.call(constructor);
  const builtIn = /^\s*function (\w+)\(\) \{\s*\[native code\]\s*\}\s*$/.exec(source);
  return builtIn ? max(Kind.Other, KIND_NAMES.indexOf(builtIn[1])) : Kind.Other;
}

function isGenuine(object: object, kind: Kind): boolean {
  const check = BRAND_CHECKS[kind];
  if (check === undefined) return typedArrayName(object) === KIND_NAMES[max(kind, Kind.FirstTypedArray)];
  try {
    check(object);
    return true;
  } catch {
    return false;
  }
}

export type View = [buffer: ArrayBufferLike, byteOffset: number, byteLength: number];

/** Where the bytes of an ArrayBuffer, DataView, Buffer or typed array are. */
export function viewOf(object: object, kind: Kind): View {
  if (kind === Kind.ArrayBuffer) return [object as ArrayBuffer, 0, bufferLength(object)];
  return kind === Kind.DataView ? readDataView(object) : readTypedArray(object);
}

/** Those bytes, not copied. A detached buffer has none. */
export const bytesOf = (view: View): Uint8Array =>
  view[2] === 0 ? new Bytes(0) : new Bytes(view[0], view[1], view[2]);

const { forEach: forEachOfMap } = Map.prototype;
const { forEach: forEachOfSet } = Set.prototype;

/** A Set's values, or a Map's keys and values in turn, as they are now. */
export function itemsOf(collection: object, kind: Kind.Map | Kind.Set): unknown[] {
  const items: unknown[] = [];
  if (kind === Kind.Map) forEachOfMap.call(collection, (value, key) => items.push(key, value));
  else forEachOfSet.call(collection, (value) => items.push(value));
  return items;
}
