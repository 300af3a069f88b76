import { defineProperty } from '../support/built-ins';
import { KIND_NAMES, Kind } from '../support/kinds';
import type { Blueprint, BytesMode, Part, Reference, Piece } from './blueprint';

/** A new copy of the value that the blueprint was taken from. Bytes can be borrowed only if they fill their buffer. */
export function build(blueprint: Blueprint, mode: BytesMode = 'copy'): unknown {
  if (typeof blueprint !== 'object' || blueprint === null) return blueprint;
  // All objects exist before any is filled, since they may refer to each other. Views need their buffers.
  const objects = blueprint.map((piece) => makeEmpty(piece, mode));
  for (let index = 0; index < objects.length; index++) objects[index] ??= makeView(blueprint[index], objects);
  for (let index = 0; index < objects.length; index++) fill(objects[index], blueprint[index], objects);
  return objects[0];
}

const bufferOf = (bytes: Uint8Array, mode: BytesMode): ArrayBufferLike =>
  (mode === 'copy' ? bytes.slice() : bytes).buffer;

function makeEmpty({ kind, parts }: Piece, mode: BytesMode): unknown {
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
      return bufferOf(parts[0] as Uint8Array, mode);
    case Kind.Buffer:
      return globalThis.Buffer.from(bufferOf(parts[0] as Uint8Array, mode));
    default:
      return undefined;
  }
}

type ViewClass = {
  new (buffer: unknown, byteOffset: number, length: number): unknown;
  BYTES_PER_ELEMENT?: number;
};

function makeView({ kind, parts }: Piece, objects: unknown[]): unknown {
  const [buffer, byteOffset, byteLength] = parts as [Reference, number, number];
  const View = Reflect.get(globalThis, KIND_NAMES[kind]) as ViewClass;
  return new View(objects[buffer.index], byteOffset, byteLength / (View.BYTES_PER_ELEMENT ?? 1));
}

const resolve = (part: Part, objects: unknown[]): unknown =>
  typeof part === 'object' && part !== null ? objects[(part as Reference).index] : part;

function fill(object: unknown, { kind, parts }: Piece, objects: unknown[]): void {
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
      // Assigning an inherited name would run its setter, or fail if the prototype is frozen.
      if (!(name in fields)) fields[name] = value;
      else defineProperty(fields, name, { value, writable: true, enumerable: true, configurable: true });
    }
  }
}
