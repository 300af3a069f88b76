import type { Scratch } from '../engine/scratch';
import { getOwnPropertyDescriptor, isArray, isFrozen } from '../support/built-ins';
import { epoch } from '../support/epoch';
import { ARRAY_FIELDS, Kind, isObject, kindOf } from '../support/kinds';
import type { Hashable } from '../types';
import { definitionFor } from './definitions';
import type { Holds, Token } from './holds';
import { lookalikeOf } from '../support/lookalikes';
import type { Walk } from './walk';

export const enum Snapshot {
  /** Below this many cells, walking again is as cheap as remembering. */
  LeastCells = 64,
  /** The same, for a container that can change, and so is remembered only until the end of its argument. */
  LeastChangeableCells = 1024,
  /** Snapshots outlive their entries, so all are forgotten once they add up to this. */
  MostBytes = 16 * 2 ** 20,
}

interface Note {
  /** Whether the container can never change. Unknown until it comes a second time: proof takes several walks. */
  constant: boolean | undefined;
  /** The last walk that met it. */
  walk: number;
  copy: Copy | undefined;
}

/** A container as it was written. */
interface Copy {
  readonly cells: Int32Array;
  /** The tokens that the cells name. The copy does not hold them, and is of no use once one has been freed. */
  readonly tokens: readonly Token[];
  /** The number of cells with all large parts written out. */
  readonly size: number;
  /** The cells hold at this depth and above; any deeper, they might pass the limit on nesting. */
  readonly depth: number;
}

const isHeld = (token: Token): boolean => token.holders > 0;

/**
 * The cells of large containers that have come twice, so that they need not be walked again: for good if they
 * are constant, and otherwise within one walk, where a value that doubles at each level would take seconds.
 */
export class Snapshots {
  private notes: WeakMap<object, Note> | undefined = undefined;
  private bytes = 0;
  private epoch = 0;

  constructor(
    private readonly scratch: Scratch,
    private readonly holds: Holds,
  ) {}

  /** Any copy in the note holds for this walk. */
  noteOn(object: object, walk: number): Note | undefined {
    if (this.notes === undefined) return undefined;
    // `define_key` may have changed the rules.
    const note = this.epoch === epoch.now ? this.notes.get(object) : undefined;
    if (note?.copy === undefined) return note;
    if ((!note.constant && note.walk !== walk) || !note.copy.tokens.every(isHeld)) note.copy = undefined;
    return note;
  }

  /** Writes a container from its copy. */
  restore({ cells, tokens, size }: Copy, walk: Walk): void {
    for (const token of tokens) this.holds.add(token);
    this.scratch.restore(cells);
    walk.limit -= size - cells.length / 2;
  }

  prove(object: object, note: Note): boolean {
    return isFrozen(object) && (note.constant ??= isConstant(object));
  }

  /** Takes note of a container of `size` cells that has just been written, from `start` and `mark` on. */
  record(
    object: object,
    note: Note | undefined,
    walk: number,
    start: number,
    mark: number,
    size: number,
    depth: number,
  ): void {
    const { scratch } = this;
    if (note === undefined) {
      if ((depth === 0 || size < Snapshot.LeastChangeableCells) && !isFrozen(object)) return;
      note = { constant: undefined, walk, copy: undefined };
    } else if (note.constant || note.walk === walk) {
      const tokens = this.holds.since(mark);
      note.copy = { cells: scratch.save(start, scratch.top), tokens, size, depth };
    }
    note.walk = walk;
    const bytes = 64 + (note.copy?.cells.byteLength ?? 0);
    if (this.notes === undefined || this.bytes + bytes > Snapshot.MostBytes || this.epoch !== epoch.now) {
      this.epoch = epoch.now;
      this.notes = new WeakMap();
      this.bytes = 0;
    }
    this.bytes += bytes;
    this.notes.set(object, note);
  }
}

/**
 * Whether a value's key can never change. Frozen is not enough: a frozen Map or Date still changes, as do a
 * getter's value and an object's hashCode().
 */
function isConstant(root: object): boolean {
  const objects = new Set([root]);
  for (const object of objects) {
    const { hashCode, equals } = object as Partial<Hashable>;
    if (hashCode !== undefined || equals !== undefined || definitionFor(object)) return false;
    const kind = kindOf(object);
    if (kind === Kind.Other && !lookalikeOf(object)) continue;
    if ((kind !== Kind.Array && kind !== Kind.Record) || !isFrozen(object)) return false;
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
  if (!isArray(object)) return yield* Reflect.ownKeys(object);
  for (let index = 0; index < object.length; index++) yield index;
  yield* ARRAY_FIELDS;
}
