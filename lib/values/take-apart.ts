import { getOwnPropertyDescriptor, keys, symbolsOf } from '../support/built-ins';
import { collectionStep, joinPath, propertyStep, typeName } from '../support/describe';
import { failure } from '../support/errors';
import { Kind, bytesOf, isObject, itemsOf, kindOf, timeOf, viewOf } from '../support/kinds';
import {
  type Blueprint,
  type BytesMode,
  type Part,
  type Primitive,
  Reference,
  type Piece,
} from './blueprint';

/** Getters can make up new objects for ever. */
const MOST_FROM_GETTERS = 2 ** 17;

/** An object in a result. For the path in an error, it knows what holds it, and under which name or position. */
interface Found {
  readonly object: object;
  readonly kind: Kind;
  readonly parent: Found | undefined;
  readonly place: unknown;
}

/** Takes a value apart. Throws unless it is data. */
export function blueprintOf(value: unknown, mode: BytesMode = 'copy'): Blueprint {
  return isObject(value) || typeof value === 'symbol' ? takeApart(value, mode) : (value as Primitive);
}

function takeApart(root: unknown, mode: BytesMode): Piece[] {
  const found = [foundAt(root, undefined, undefined)];
  // Speed: in "a fill" of flat records, no Map is made.
  let references: Map<unknown, Reference> | undefined;
  let fromGetters = 0;

  const partFor: PartFor = (value, parent, place) => {
    if (!isObject(value) && typeof value !== 'symbol') return value as Primitive;
    let reference = value === root ? new Reference(0) : references?.get(value);
    if (reference !== undefined) return reference;
    const next = foundAt(value, parent, place);
    // Only for large results, since it is slow.
    if (found.length > MOST_FROM_GETTERS && isGetter(parent, place) && ++fromGetters > MOST_FROM_GETTERS) {
      throw failure(
        'ERR_FASTCACHE_NOT_DATA',
        'The result may have no end. ' +
          `Getters in it have made over ${MOST_FROM_GETTERS} objects. Return plain properties instead.`,
      );
    }
    reference = new Reference(found.push(next) - 1);
    (references ??= new Map()).set(value, reference);
    return reference;
  };

  const pieces: Piece[] = [];
  // The list grows as each object's contents are found.
  for (const next of found) pieces.push(pieceOf(next, partFor, mode));
  return pieces;
}

type PartFor = (value: unknown, parent: Found, place: unknown) => Part;

/** Throws unless the value is an object that is data. */
function foundAt(value: unknown, parent: Found | undefined, place: unknown): Found {
  const kind = isObject(value) ? kindOf(value) : Kind.Other;
  if (kind === Kind.Other) throw notData(value, parent, place);
  return { object: value as object, kind, parent, place };
}

const isGetter = ({ kind, object }: Found, place: unknown): boolean =>
  kind <= Kind.Record && getOwnPropertyDescriptor(object, place as string)?.get !== undefined;

function pieceOf(found: Found, partFor: PartFor, mode: BytesMode): Piece {
  const { object, kind } = found;
  let parts: Part[];
  if (kind <= Kind.Record) return propertiesOf(found, partFor);
  if (kind === Kind.Map || kind === Kind.Set) {
    parts = itemsOf(object, kind).map((item, at) => partFor(item, found, at));
  } else if (kind === Kind.Date) {
    parts = [timeOf(object)];
  } else if (kind === Kind.RegExp) {
    parts = [`${(object as RegExp).source}`, `${(object as RegExp).flags}`];
  } else if (kind === Kind.ArrayBuffer || kind === Kind.Buffer) {
    // A Buffer is often a slice of a pool, whose other bytes are not part of the result.
    const bytes = bytesOf(viewOf(object, kind));
    parts = [mode === 'copy' ? new Uint8Array(bytes) : bytes];
  } else {
    const [buffer, ...range] = viewOf(object, kind);
    parts = [partFor(buffer, found, 'buffer'), ...range];
  }
  return { kind, parts };
}

/** The piece of an array or a record. */
function propertiesOf(found: Found, partFor: PartFor): Piece {
  const fields = found.object as Record<PropertyKey, unknown>;
  for (const symbol of symbolsOf(fields)) throw notData(symbol, found, symbol);
  const names = keys(fields);
  const parts: Part[] = [];
  let { kind } = found;
  if (kind === Kind.Array) {
    const length = fields.length as number;
    const isDense = names.length === length && (length === 0 || names[length - 1] === `${length - 1}`);
    if (isDense) return { kind, parts: names.map((_, index) => partFor(fields[index], found, index)) };
    kind = Kind.Other;
    parts.push(length);
  }
  for (const name of names) parts.push(name, partFor(fields[name], found, name));
  return { kind, parts };
}

function notData(value: unknown, parent: Found | undefined, place: unknown): Error {
  return failure(
    'ERR_FASTCACHE_NOT_DATA',
    `result${pathInResult(parent, place)} (${typeName(value)}) is not data. ` +
      'A copy would not be the same. Return primitives, arrays, plain objects, Maps, Sets, Dates, RegExps and ' +
      "binary data only, or on an unshared cache pass a function as the option 'copy'.",
  );
}

/** The way from a result to what is at `place` in `parent`. */
function pathInResult(parent: Found | undefined, place: unknown): string {
  const steps: string[] = [];
  for (; parent !== undefined; place = parent.place, parent = parent.parent) {
    const inCollection = parent.kind === Kind.Map || parent.kind === Kind.Set;
    steps.push(
      inCollection ? collectionStep(parent.kind === Kind.Map, place as number) : propertyStep(place),
    );
  }
  return joinPath(steps.reverse());
}
