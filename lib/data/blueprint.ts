// Data, taken apart into a flat list from which any number of copies can be built. Neither direction
// recurses, so depth is no limit.

import { collectionStep, joinPath, propertyStep, typeName } from '../describe';
import { failure } from '../errors';
import { KIND_NAMES, Kind, bytesOf, isObject, itemsOf, kindOf, timeOf, viewOf } from '../kinds';

export type Primitive = string | number | bigint | boolean | null | undefined;

export class Reference {
  constructor(readonly index: number) {}
}

export type Part = Primitive | Reference | Uint8Array;

/**
 * One object. Its parts are:
 * - an array's elements; for Kind.Other, which here is an array with holes or other properties, its length
 *   and then names and values in turn;
 * - a record's names and values, a Map's keys and values, a Set's values;
 * - a Date's time, a RegExp's source and flags, an ArrayBuffer's or a Buffer's bytes;
 * - any other view's buffer, offset and length in bytes.
 */
export interface Shape {
  readonly kind: Kind;
  readonly parts: readonly Part[];
}

/** A primitive, or the shapes of a graph of objects whose root is the first. */
export type Blueprint = Primitive | readonly Shape[];

const { keys, getOwnPropertySymbols, defineProperty } = Object;
const { propertyIsEnumerable } = Object.prototype;

/** Throws unless the value is data. */
export function blueprintOf(value: unknown): Blueprint {
  if (!isObject(value) && typeof value !== 'symbol') return value as Primitive;
  return new Surveyor().survey(value);
}

interface Found {
  readonly object: object;
  readonly kind: Kind;
  /** For the path in an error: what holds the object, and under which name or position. */
  readonly parent: Found | undefined;
  readonly place: unknown;
}

class Surveyor {
  private readonly found: Found[] = [];
  private readonly references = new Map<object, Reference>();

  survey(root: unknown): Shape[] {
    this.partFor(root, undefined, undefined);
    const shapes: Shape[] = [];
    // The list grows as each object's contents are found.
    for (const next of this.found) shapes.push(this.shapeOf(next));
    return shapes;
  }

  private partFor(value: unknown, parent: Found | undefined, place: unknown): Part {
    if (typeof value === 'symbol') throw notData(value, parent, place);
    if (!isObject(value)) return value as Primitive;
    let reference = this.references.get(value);
    if (reference === undefined) {
      const kind = kindOf(value);
      if (kind === Kind.Other) throw notData(value, parent, place);
      reference = new Reference(this.found.push({ object: value, kind, parent, place }) - 1);
      this.references.set(value, reference);
    }
    return reference;
  }

  private shapeOf(found: Found): Shape {
    const { object, kind } = found;
    switch (kind) {
      case Kind.Array:
        return this.arrayShape(found, object as unknown[]);
      case Kind.Record:
        return { kind, parts: this.properties(found, namesOf(found), []) };
      case Kind.Map:
      case Kind.Set:
        return { kind, parts: itemsOf(object, kind).map((item, at) => this.partFor(item, found, at)) };
      case Kind.Date:
        return { kind, parts: [timeOf(object)] };
      case Kind.RegExp:
        return { kind, parts: [`${(object as RegExp).source}`, `${(object as RegExp).flags}`] };
      // A Buffer is often a slice of a pool, whose other bytes are not part of the result.
      case Kind.Buffer:
      case Kind.ArrayBuffer:
        return { kind, parts: [new Uint8Array(bytesOf(viewOf(object, kind)))] };
      default: {
        const { buffer, byteOffset, byteLength } = viewOf(object, kind);
        return { kind, parts: [this.partFor(buffer, found, 'buffer'), byteOffset, byteLength] };
      }
    }
  }

  private arrayShape(found: Found, array: unknown[]): Shape {
    const names = namesOf(found);
    const { length } = array;
    const isDense = names.length === length && (length === 0 || names[length - 1] === `${length - 1}`);
    if (!isDense) return { kind: Kind.Other, parts: this.properties(found, names, [length]) };
    return { kind: Kind.Array, parts: names.map((_, index) => this.partFor(array[index], found, index)) };
  }

  private properties(found: Found, names: string[], parts: Part[]): Part[] {
    const fields = found.object as Record<string, unknown>;
    for (const name of names) parts.push(name, this.partFor(fields[name], found, name));
    return parts;
  }
}

function namesOf(found: Found): string[] {
  for (const symbol of getOwnPropertySymbols(found.object)) {
    if (propertyIsEnumerable.call(found.object, symbol)) throw notData(symbol, found, symbol);
  }
  return keys(found.object);
}

function notData(value: unknown, parent: Found | undefined, place: unknown): Error {
  const steps: string[] = [];
  for (; parent !== undefined; { place, parent } = parent) {
    const inCollection = parent.kind === Kind.Map || parent.kind === Kind.Set;
    steps.push(
      inCollection ? collectionStep(parent.kind === Kind.Map, place as number) : propertyStep(place),
    );
  }
  return failure(
    'ERR_FASTCACHE_NOT_DATA',
    `result${joinPath(steps.reverse())} (${typeName(value)}) is not data, so a copy would not be the same. ` +
      'Return primitives, arrays, plain objects, Maps, Sets, Dates, RegExps and binary data only, or on an ' +
      "unshared cache pass a function as the option 'copy'.",
  );
}

/** A new copy of the value that the blueprint was taken from. */
export function build(blueprint: Blueprint): unknown {
  if (typeof blueprint !== 'object' || blueprint === null) return blueprint;
  // All objects exist before any is filled, since they may refer to each other. Views need their buffers.
  const objects = blueprint.map(makeEmpty);
  for (let index = 0; index < objects.length; index++) objects[index] ??= makeView(blueprint[index], objects);
  for (let index = 0; index < objects.length; index++) fill(objects[index], blueprint[index], objects);
  return objects[0];
}

function makeEmpty({ kind, parts }: Shape): unknown {
  switch (kind) {
    case Kind.Array:
    case Kind.Other:
      return [];
    case Kind.Record:
      return {};
    case Kind.Map:
      return new Map();
    case Kind.Set:
      return new Set();
    case Kind.Date:
      return new Date(parts[0] as number);
    case Kind.RegExp:
      return new RegExp(parts[0] as string, parts[1] as string);
    case Kind.ArrayBuffer:
      return (parts[0] as Uint8Array).slice().buffer;
    case Kind.Buffer:
      return globalThis.Buffer.from((parts[0] as Uint8Array).slice().buffer);
    default:
      return undefined;
  }
}

interface ViewClass {
  new (buffer: unknown, byteOffset: number, length: number): unknown;
  BYTES_PER_ELEMENT?: number;
}

function makeView({ kind, parts }: Shape, objects: unknown[]): unknown {
  const [buffer, byteOffset, byteLength] = parts as [Reference, number, number];
  const View = Reflect.get(globalThis, KIND_NAMES[kind]) as ViewClass;
  return new View(objects[buffer.index], byteOffset, byteLength / (View.BYTES_PER_ELEMENT ?? 1));
}

const resolve = (part: Part, objects: unknown[]): unknown =>
  typeof part === 'object' && part !== null ? objects[(part as Reference).index] : part;

function fill(object: unknown, { kind, parts }: Shape, objects: unknown[]): void {
  if (kind === Kind.Array) {
    for (const part of parts) (object as unknown[]).push(resolve(part, objects));
  } else if (kind === Kind.Set) {
    for (const part of parts) (object as Set<unknown>).add(resolve(part, objects));
  } else if (kind === Kind.Map) {
    for (let at = 0; at < parts.length; at += 2) {
      (object as Map<unknown, unknown>).set(resolve(parts[at], objects), resolve(parts[at + 1], objects));
    }
  } else if (kind === Kind.Record || kind === Kind.Other) {
    const fields = object as Record<string, unknown>;
    if (kind === Kind.Other) fields.length = parts[0];
    for (let at = kind === Kind.Other ? 1 : 0; at < parts.length; at += 2) {
      const name = parts[at] as string;
      const value = resolve(parts[at + 1], objects);
      if (name !== '__proto__') fields[name] = value;
      else defineProperty(fields, name, { value, writable: true, enumerable: true, configurable: true });
    }
  }
}
