import { collectionStep, joinPath, propertyStep, typeName } from '../support/describe';
import { failure } from '../support/errors';
import { Kind, bytesOf, isObject, itemsOf, kindOf, timeOf, viewOf } from '../support/kinds';
import { type Blueprint, type Part, type Primitive, Reference, type Piece } from './blueprint';

const { keys, getOwnPropertyDescriptor, getOwnPropertySymbols } = Object;
const { propertyIsEnumerable } = Object.prototype;

/** Getters can make up new objects for ever. */
const MOST_FROM_GETTERS = 2 ** 17;

/** Takes a value apart. Throws unless it is data. */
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
  private fromGetters = 0;

  survey(root: unknown): Piece[] {
    this.partFor(root, undefined, undefined);
    const pieces: Piece[] = [];
    // The list grows as each object's contents are found.
    for (const next of this.found) pieces.push(this.pieceOf(next));
    return pieces;
  }

  private partFor(value: unknown, parent: Found | undefined, place: unknown): Part {
    if (typeof value === 'symbol') throw notData(value, parent, place);
    if (!isObject(value)) return value as Primitive;
    let reference = this.references.get(value);
    if (reference === undefined) {
      const kind = kindOf(value);
      if (kind === Kind.Other) throw notData(value, parent, place);
      if (this.found.length > MOST_FROM_GETTERS) this.countIfFromGetter(parent as Found, place);
      reference = new Reference(this.found.push({ object: value, kind, parent, place }) - 1);
      this.references.set(value, reference);
    }
    return reference;
  }

  /** Only for large results, since it is slow. */
  private countIfFromGetter(parent: Found, place: unknown): void {
    if (parent.kind > Kind.Record || !getOwnPropertyDescriptor(parent.object, place as string)?.get) return;
    if (++this.fromGetters <= MOST_FROM_GETTERS) return;
    throw failure(
      'ERR_FASTCACHE_NOT_DATA',
      `Getters in the result have made over ${MOST_FROM_GETTERS} objects, so it may have no end. ` +
        'Return plain properties instead.',
    );
  }

  private pieceOf(found: Found): Piece {
    const { object, kind } = found;
    switch (kind) {
      case Kind.Array:
        return this.arrayPiece(found, object as unknown[]);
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

  private arrayPiece(found: Found, array: unknown[]): Piece {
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
