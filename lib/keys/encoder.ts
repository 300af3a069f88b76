// The rules for keys, written once for both engines. docs/keys.md states them for users.

import { Tag } from '../engine/cells';
import type { Scratch } from '../engine/scratch';
import { collectionStep, propertyStep } from '../support/describe';
import { hasOwn, isArray, isFrozen, objectPrototype, readOnce, symbolsOf } from '../support/built-ins';
import { Kind, bytesOf, isObject, itemsOf, kindOf, timeOf, viewOf } from '../support/kinds';
import type { Hashable } from '../types';
import { type Definition, definitionFor } from './definitions';
import { Holds } from './holds';
import { idOf, idOfSymbol } from './identity';
import type { LargeParts } from './large-parts';
import { type Lookalike, contentsOf, isOnlyContents, lookalikeOf } from '../support/lookalikes';
import { Refusal } from './refusal';
import { hasNumberTwin } from './tuples';
import { Shape, Shapes } from './shapes';
import { Snapshot, Snapshots } from './snapshots';
import { KeyLimit, type Walk } from './walk';

const { hasOwnProperty } = objectPrototype;

export interface Rules {
  readonly typed: boolean;
  /** Whether keys must mean the same in every thread. */
  readonly portable: boolean;
  /** The number that stands for an object with hashCode() and equals(). */
  numberFor(object: Hashable): number;
  /** Where large parts are kept. Without it they are written out. */
  readonly largeParts?: LargeParts | undefined;
}

type Outcome = Refusal | undefined;

const isShortString = (value: unknown): value is string => typeof value === 'string' && value.length <= 64;

/** Writes values to the scratch buffer, so that equal keys, and no others, give equal cells. */
export class Encoder {
  /** Goes up with each object that may give other cells next time. */
  changeables = 0;
  private readonly snapshots: Snapshots;
  private readonly largeParts: LargeParts | undefined;
  private readonly holds: Holds;
  private shapes: Shapes | undefined = undefined;

  constructor(
    private readonly scratch: Scratch,
    private readonly rules: Rules,
  ) {
    this.largeParts = rules.largeParts;
    this.holds = rules.largeParts?.holds ?? new Holds();
    this.snapshots = new Snapshots(scratch, this.holds);
  }

  /** Each part's cells are checked against the limit here, or by the container that holds it. */
  value(value: unknown, walk: Walk, depth: number): Outcome {
    const { scratch } = this;
    if (typeof value === 'number') {
      scratch.number(value);
    } else if (typeof value === 'string') {
      const start = scratch.top;
      if (start + (value.length >> 2) > walk.limit) return new Refusal('tooLarge', value);
      scratch.string(value);
      if (!isShortString(value)) this.largeParts?.shorten(start, this.holds.mark(), walk);
    } else if (isObject(value)) {
      return walk.mode === 'identity' ? this.identity(value, walk) : this.object(value, walk, depth);
    } else {
      return this.rarePrimitive(value as boolean | bigint | symbol | null | undefined, walk);
    }
    return undefined;
  }

  private identity(object: object, walk: Walk): Outcome {
    if (this.rules.portable) return new Refusal('identityOnly', object);
    walk.identities?.push(object);
    this.scratch.tag(Tag.Identity);
    this.scratch.number(idOf(object));
    return undefined;
  }

  private rarePrimitive(value: boolean | bigint | symbol | null | undefined, walk: Walk): Outcome {
    const { scratch } = this;
    const start = scratch.top;
    if (typeof value === 'bigint') {
      if (!this.rules.typed && hasNumberTwin(value)) scratch.number(Number(value));
      else scratch.bigint(value);
      this.largeParts?.shorten(start, this.holds.mark(), walk);
    } else if (typeof value === 'symbol') {
      const name = Symbol.keyFor(value);
      if (name !== undefined) {
        scratch.string(name, Tag.RegisteredSymbol);
      } else {
        if (this.rules.portable) return new Refusal('identityOnly', value);
        scratch.tag(Tag.Identity);
        scratch.number(idOfSymbol(value));
      }
    } else {
      scratch.constant(value);
    }
    return scratch.top > walk.limit ? new Refusal('tooLarge', value) : undefined;
  }

  private object(object: Partial<Hashable>, walk: Walk, depth: number): Outcome {
    if (typeof object === 'function') return this.identity(object, walk);
    const definition = definitionFor(object);
    if (definition !== undefined) return this.defined(object, definition, walk, depth);
    const hasEquals = typeof readOnce(object, 'equals') === 'function';
    if (hasEquals && typeof object.hashCode === 'function') return this.equatable(object as Hashable);

    const kind = kindOf(object);
    if (kind === Kind.Other) {
      if (walk.mode === 'hashable')
        return hasEquals ? new Refusal('noHashCode', object) : this.identity(object, walk);
      const lookalike = lookalikeOf(object);
      if (lookalike === undefined) return this.identity(object, walk);
      const [start, mark] = [this.scratch.top, this.holds.mark()];
      const refusal = this.attempt(object, walk, () => this.lookalike(object, lookalike, walk, depth));
      if (refusal === undefined) this.largeParts?.shorten(start, mark, walk);
      return refusal;
    }
    const note = walk.identities ? undefined : this.snapshots.noteOn(object, walk.id);
    // A constant is known to be frozen, which V8 finds out about a large record by reading all of it.
    if (walk.mode === 'hashable' && !note?.constant) {
      const areKeywords = kind === Kind.Record && depth === 0 && walk.keywords;
      if (kind > Kind.Record) return new Refusal('mutable', object);
      if (!areKeywords && !isFrozen(object)) return new Refusal('unfrozen', object);
    }
    if (depth >= KeyLimit.Depth) return new Refusal('tooDeep', object);
    const { scratch } = this;
    const start = scratch.top;
    if (start > walk.limit) return new Refusal('tooLarge', object);

    const room = walk.limit - start;
    if (note?.copy !== undefined && depth <= note.copy.depth) {
      if (note.copy.size > room) return new Refusal('tooLarge', object);
      this.snapshots.restore(note.copy, walk);
      return undefined;
    }
    const mark = this.holds.mark();
    this.changeables++;
    // The inner parts of a constant need no proof of their own.
    const proven = note !== undefined && !walk.inConstant && this.snapshots.prove(object, note);
    if (proven) walk.inConstant = true;
    const refusal =
      kind === Kind.Record
        ? this.record(object, walk, depth)
        : kind === Kind.Array
          ? this.array(object as unknown[], walk, depth)
          : this.builtIn(object, kind, walk, depth);
    if (proven) walk.inConstant = false;
    const size = room - (walk.limit - scratch.top);
    if (refusal !== undefined || size < Snapshot.LeastCells) return refusal;
    this.largeParts?.shorten(start, mark, walk);
    // A snapshot would hide the identities in it.
    if (walk.identities === undefined) this.snapshots.record(object, note, walk.id, start, mark, size, depth);
    return undefined;
  }

  private equatable(object: Hashable): Outcome {
    if (this.rules.portable) return new Refusal('identityOnly', object);
    this.changeables++;
    const number = this.rules.numberFor(object);
    this.scratch.tag(Tag.Equatable);
    this.scratch.number(number);
    return undefined;
  }

  private defined(object: object, { tag, toData }: Definition, walk: Walk, depth: number): Outcome {
    if (depth >= KeyLimit.Depth) return new Refusal('tooDeep', object);
    this.changeables++;
    this.scratch.string(tag, Tag.Defined);
    const refusal = this.byValue(toData(object as never), walk, depth);
    return refusal?.inside(object, `.(${tag})`);
  }

  private byValue(part: unknown, walk: Walk, depth: number): Outcome {
    const { mode } = walk;
    walk.mode = 'value';
    const refusal = this.value(part, walk, depth + 1);
    walk.mode = mode;
    return refusal;
  }

  /** Falls back on identity. Only the outermost attempt does, or a cycle would be tried in every order. */
  private attempt(object: object, walk: Walk, writeContents: () => Outcome): Outcome {
    this.changeables++;
    if (walk.inAttempt) return writeContents();
    const { top } = this.scratch;
    const { mode, limit, inConstant, identities } = walk;
    const found = identities?.length;
    walk.inAttempt = true;
    try {
      if (writeContents() === undefined) return undefined;
    } catch {
      walk.mode = mode;
      walk.inConstant = inConstant;
    } finally {
      walk.inAttempt = false;
    }
    this.scratch.top = top;
    walk.limit = limit;
    identities?.splice(found as number);
    return this.identity(object, walk);
  }

  private lookalike(object: object, lookalike: Lookalike, walk: Walk, depth: number): Outcome {
    if (depth >= KeyLimit.Depth) return new Refusal('tooDeep', object);
    if (lookalike === 'Record') return this.record(object, walk, depth);
    this.scratch.string(lookalike, Tag.Lookalike);
    const refusal = isOnlyContents(object, lookalike) ? undefined : this.identity(object, walk);
    return (
      refusal ??
      this.array(lookalike === 'Array' ? (object as unknown[]) : contentsOf(object, lookalike), walk, depth)
    );
  }

  private match(match: RegExpExecArray, walk: Walk, depth: number): Outcome {
    const { index, input, groups, indices } = match;
    this.scratch.tag(Tag.Match);
    return this.attempt(match, walk, () =>
      this.byValue([index, input, groups, indices, indices?.groups], walk, depth),
    );
  }

  private array(array: readonly unknown[], walk: Walk, depth: number): Outcome {
    const { scratch } = this;
    const { raw, input } = array as { raw?: unknown; input?: unknown };
    if (typeof input === 'string') {
      const refusal = this.match(array as RegExpExecArray, walk, depth);
      if (refusal !== undefined) return refusal;
    }
    if (raw !== undefined && isArray(raw)) {
      scratch.tag(Tag.Template);
      const refusal = this.value(raw, walk, depth + 1);
      if (refusal !== undefined) return refusal.inside(array, '.raw');
    }
    // A proxy may report any length.
    const length = array.length >>> 0;
    if (scratch.top + length > walk.limit) return new Refusal('tooLarge', array);
    scratch.tag(Tag.Object + Kind.Array, length);
    for (let index = 0; index < length; index++) {
      const item = array[index];
      if (typeof item === 'number') {
        scratch.number(item);
      } else if (isShortString(item) && scratch.top <= walk.limit) {
        scratch.string(item);
      } else if (item === undefined && !hasOwn(array, index)) {
        scratch.tag(Tag.Hole);
      } else {
        const refusal = this.value(item, walk, depth + 1);
        if (refusal !== undefined) return refusal.inside(array, propertyStep(index));
      }
    }
    return undefined;
  }

  private record(record: object, walk: Walk, depth: number): Outcome {
    const { scratch } = this;
    const fields = record as Record<PropertyKey, unknown>;
    const header = scratch.take(1);
    // The first names go into the shape, for as long as it has numbers for them.
    let shapes = this.rules.portable ? undefined : (this.shapes ??= new Shapes());
    let shape = Shape.Empty;
    let count = 0;
    // Faster than Object.keys: V8 reads the values by position, and drops the check.
    for (const name in fields) {
      if (!hasOwnProperty.call(fields, name)) continue;
      const field = fields[name];
      const extended: Shape = shapes === undefined ? Shape.Unknown : shapes.extend(shape, name);
      let refusal: Outcome;
      if (extended !== Shape.Unknown) {
        shape = extended;
      } else {
        shapes = undefined;
        refusal = this.value(name, walk, depth);
      }
      if (typeof field === 'number') scratch.number(field);
      else if (isShortString(field) && scratch.top <= walk.limit) scratch.string(field);
      else refusal ??= this.value(field, walk, depth + 1);
      if (refusal !== undefined) return refusal.inside(record, propertyStep(name));
      count++;
    }
    const symbols = symbolsOf(record);
    for (let index = 0; index < symbols.length; index++) {
      const name = symbols[index];
      const refusal = this.value(name, walk, depth) ?? this.value(fields[name], walk, depth + 1);
      if (refusal !== undefined) return refusal.inside(record, propertyStep(name));
      count++;
    }
    scratch.setTag(header, Tag.Object + Kind.Record, (count << Shape.Bits) | shape);
    return undefined;
  }

  private builtIn(object: object, kind: Kind, walk: Walk, depth: number): Outcome {
    const { scratch } = this;
    if (kind >= Kind.ArrayBuffer) {
      const view = viewOf(object, kind);
      if (scratch.top + view[2] / 8 > walk.limit) return new Refusal('tooLarge', object);
      scratch.tag(Tag.Object + kind, 1);
      scratch.rawBytes(bytesOf(view));
      return undefined;
    }
    let items: unknown[];
    if (kind === Kind.Map || kind === Kind.Set) {
      items = itemsOf(object, kind);
    } else if (kind === Kind.Date) {
      items = [timeOf(object)];
    } else {
      const { source, flags, lastIndex } = object as RegExp;
      items = [source, flags, lastIndex];
    }
    if (scratch.top + items.length > walk.limit) return new Refusal('tooLarge', object);
    scratch.tag(Tag.Object + kind, items.length);
    for (let index = 0; index < items.length; index++) {
      const refusal = this.value(items[index], walk, depth + 1);
      if (refusal !== undefined) return refusal.inside(object, collectionStep(kind === Kind.Map, index));
    }
    return undefined;
  }
}
