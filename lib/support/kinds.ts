// What sort of object a value is, whichever realm made it. Keys and results both go by this.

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
export const KIND_NAMES: readonly string[] = [
  ...['', 'Array', 'Object', 'Map', 'Set', 'Date', 'RegExp', 'ArrayBuffer', 'DataView', 'Buffer'],
  ...[
    'Uint8Array',
    'Uint8ClampedArray',
    'Int8Array',
    'Uint16Array',
    'Int16Array',
    'Uint32Array',
    'Int32Array',
  ],
  ...['Float16Array', 'Float32Array', 'Float64Array', 'BigInt64Array', 'BigUint64Array'],
];

// Inside a vm context, such as Jest's, each use of a global is slow.
const { getPrototypeOf, getOwnPropertyDescriptor, prototype: objectPrototype } = Object;
const { isArray, prototype: arrayPrototype } = Array;
const { toStringTag } = Symbol;
const Bytes = Uint8Array;

export const isObject = (value: unknown): value is object =>
  typeof value === 'object' ? value !== null : typeof value === 'function';

/** A built-in getter as a function, which no own property can shadow and which throws on an imitation. */
function intrinsic<T>(prototype: object, name: PropertyKey): (object: object) => T {
  const { get } = getOwnPropertyDescriptor(prototype, name) as { get: () => T };
  return (object) => get.call(object);
}

function viewGetters(prototype: object) {
  return {
    buffer: intrinsic<ArrayBufferLike>(prototype, 'buffer'),
    byteOffset: intrinsic<number>(prototype, 'byteOffset'),
    byteLength: intrinsic<number>(prototype, 'byteLength'),
  };
}

const typedArrayPrototype = getPrototypeOf(Bytes.prototype) as object;
const typedArrayName = intrinsic<string | undefined>(typedArrayPrototype, toStringTag);
const typedArrayGetters = viewGetters(typedArrayPrototype);
const dataViewGetters = viewGetters(DataView.prototype);
const bufferLength = intrinsic<number>(ArrayBuffer.prototype, 'byteLength');
const { getTime } = Date.prototype;

export const timeOf = (date: object): number => getTime.call(date);

const BRAND_CHECKS: Partial<Record<Kind, (object: object) => unknown>> = {
  [Kind.Map]: intrinsic(Map.prototype, 'size'),
  [Kind.Set]: intrinsic(Set.prototype, 'size'),
  [Kind.Date]: timeOf,
  [Kind.RegExp]: intrinsic(RegExp.prototype, 'source'),
  [Kind.ArrayBuffer]: bufferLength,
  [Kind.DataView]: dataViewGetters.byteLength,
};

const kindsByPrototype = new WeakMap<object, Kind>();

export function kindOf(object: object): Kind {
  if (typeof object === 'function') return Kind.Other;
  const prototype = getPrototypeOf(object) as object | null;
  if (isArray(object)) {
    return prototype === arrayPrototype || claimedKind(prototype) === Kind.Array ? Kind.Array : Kind.Other;
  }
  const kind = prototype === objectPrototype ? Kind.Record : claimedKind(prototype);
  if (kind === Kind.Record) return hidesItsContents(object) ? Kind.Other : kind;
  return kind > Kind.Record && isGenuine(object, kind) ? kind : Kind.Other;
}

/** `Math`, `JSON` and the prototypes of classes all look like `{}`, yet are not interchangeable. */
function hidesItsContents(object: object): boolean {
  const record = object as Record<PropertyKey, unknown>;
  const constructor: unknown = record.constructor;
  if (typeof constructor === 'function' && constructor.prototype === record) return true;
  return record[toStringTag] !== undefined && !objectPrototype.propertyIsEnumerable.call(record, toStringTag);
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
  const constructor: unknown = getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  if (typeof constructor !== 'function' || constructor.prototype !== prototype) return Kind.Other;
  if (constructor === globalThis.Buffer) return Kind.Buffer;
  const source = Function.prototype.toString.call(constructor);
  const builtIn = /^\s*function (\w+)\(\) \{\s*\[native code\]\s*\}\s*$/.exec(source);
  return builtIn ? Math.max(Kind.Other, KIND_NAMES.indexOf(builtIn[1])) : Kind.Other;
}

function isGenuine(object: object, kind: Kind): boolean {
  const check = BRAND_CHECKS[kind];
  if (check === undefined) return typedArrayName(object) === KIND_NAMES[Math.max(kind, Kind.FirstTypedArray)];
  try {
    check(object);
    return true;
  } catch {
    return false;
  }
}

export interface View {
  buffer: ArrayBufferLike;
  byteOffset: number;
  byteLength: number;
}

/** Where the bytes of an ArrayBuffer, DataView, Buffer or typed array are. */
export function viewOf(object: object, kind: Kind): View {
  if (kind === Kind.ArrayBuffer) {
    return { buffer: object as ArrayBuffer, byteOffset: 0, byteLength: bufferLength(object) };
  }
  const get = kind === Kind.DataView ? dataViewGetters : typedArrayGetters;
  return {
    buffer: get.buffer(object),
    byteOffset: get.byteOffset(object),
    byteLength: get.byteLength(object),
  };
}

/** Those bytes, not copied. A detached buffer has none. */
export function bytesOf({ buffer, byteOffset, byteLength }: View): Uint8Array {
  return byteLength === 0 ? new Bytes(0) : new Bytes(buffer, byteOffset, byteLength);
}

const { forEach: forEachOfMap } = Map.prototype;
const { forEach: forEachOfSet } = Set.prototype;

/** A Set's values, or a Map's keys and values in turn, as they are now. */
export function itemsOf(collection: object, kind: Kind.Map | Kind.Set): unknown[] {
  const items: unknown[] = [];
  if (kind === Kind.Map) forEachOfMap.call(collection, (value, key) => items.push(key, value));
  else forEachOfSet.call(collection, (value) => items.push(value));
  return items;
}
