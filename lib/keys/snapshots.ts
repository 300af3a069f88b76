import { Kind, isObject, kindOf } from '../kinds';
import type { Hashable } from '../types';

const { isFrozen, getOwnPropertyDescriptor } = Object;

/** Below this many cells, walking again is as cheap as remembering. */
export const LEAST_REMEMBERED = 64;
/** Snapshots outlive their entries, so all are forgotten once they add up to this. */
const MOST_BYTES = 16 * 2 ** 20;

export interface Snapshot {
  readonly cells: Int32Array;
  /** The cells hold at this depth and above; any deeper, they might pass the limit on nesting. */
  readonly depth: number;
}

/** Proving a value constant costs several walks, so it waits until the value comes a second time. */
export type Note = Snapshot | 'seen' | 'changeable';

/** The cells of large frozen values that can never change, so that they need not be walked again. */
export class Snapshots {
  private notes: WeakMap<object, Note> | undefined = undefined;
  private bytes = 0;

  get inUse(): boolean {
    return this.notes !== undefined;
  }

  noteOn(object: object): Note | undefined {
    return this.notes?.get(object);
  }

  note(object: object, note: Note): void {
    const bytes = typeof note === 'string' ? 64 : note.cells.byteLength;
    if (this.bytes + bytes > MOST_BYTES) this.clear();
    this.bytes += bytes;
    (this.notes ??= new WeakMap()).set(object, note);
  }

  clear(): void {
    this.notes = undefined;
    this.bytes = 0;
  }
}

/**
 * Whether a value's key can never change. Frozen is not enough: a frozen Map or Date still changes, as do a
 * getter's value and an object's hashCode().
 */
export function isConstant(root: object): boolean {
  const objects = new Set([root]);
  for (const object of objects) {
    const { hashCode, equals } = object as Partial<Hashable>;
    if (hashCode !== undefined || equals !== undefined) return false;
    const kind = kindOf(object);
    if (kind === Kind.Other) continue;
    if (kind > Kind.Record || !isFrozen(object)) return false;
    for (const name of namesIn(object)) {
      const property = getOwnPropertyDescriptor(object, name);
      if (property?.get !== undefined) return false;
      if (isObject(property?.value)) objects.add(property.value);
    }
  }
  return true;
}

/** Reflect.ownKeys would make a string of each index. */
function* namesIn(object: object): Iterable<PropertyKey> {
  if (!Array.isArray(object)) return yield* Reflect.ownKeys(object);
  for (let index = 0; index < object.length; index++) yield index;
  yield 'raw';
}
