// Copies of arguments, for a function or a callback that gets them after its caller has moved on.

import { definitionFor } from '../keys/definitions';
import { type List, modeOf } from '../keys/tuples';
import type { Settings } from '../options/settings';
import { defineProperty, getOwnPropertyDescriptor, getPrototypeOf, isFrozen } from '../support/built-ins';
import {
  ARRAY_FIELDS,
  KIND_NAMES,
  Kind,
  bytesOf,
  isObject,
  itemsOf,
  kindOf,
  timeOf,
  viewOf,
} from '../support/kinds';
import { isOnlyContents, lookalikeOf } from '../support/lookalikes';
import type { Hashable } from '../types';
import type { Call } from './call';

/** With `key`, the arguments may be far larger than the key. No more than this many of their parts are copied. */
const MOST_PARTS_WITH_KEY = 1000;

type Class = new (source: unknown) => object;

const globalClass = (name: string): Class => Reflect.get(globalThis, name) as Class;

/** The arguments, with a copy of all in them that is keyed by its contents. Instances and functions stay. */
export function copyArguments(args: List, settings: Settings): List {
  if (modeOf(settings) === 'identity' || !args.some(isObject)) return args;
  const copier = new ArgumentCopier(settings);
  try {
    return args.map((value) => copier.copy(value));
  } catch {
    // They are too large, or a proxy in them has thrown. `watchArguments` still keeps a wrong result out.
    return args;
  }
}

/** The call for a run that goes on after its caller has been answered. */
export function forBackground<C extends Call>(call: C, settings: Settings): C {
  // With `key`, the function may rely on the identity of an argument that looks like data.
  if (settings.key !== undefined) return call;
  const args = copyArguments(call.args, settings);
  return { ...call, args, parts: args };
}

class ArgumentCopier {
  private readonly copies = new Map<object, object>();
  private room: number;

  constructor(private readonly settings: Settings) {
    this.room = settings.key === undefined ? Infinity : MOST_PARTS_WITH_KEY;
  }

  copy(value: unknown): unknown {
    if (typeof value !== 'object' || value === null || definitionFor(value)) return value;
    const { hashCode, equals } = value as Partial<Hashable>;
    if (typeof hashCode === 'function' && typeof equals === 'function') return value;
    return this.copies.get(value) ?? this.copyObject(value, kindOf(value));
  }

  private copyObject(object: object, kind: Kind): object {
    switch (kind) {
      case Kind.Other:
        return modeOf(this.settings) === 'value' ? this.copyLookalike(object) : object;
      case Kind.Array:
        this.spend((object as unknown[]).length);
        return this.fill(object, (object as unknown[]).slice(), ARRAY_FIELDS);
      case Kind.Record:
        return this.copyRecord(object);
      case Kind.Map:
      case Kind.Set:
        return this.copyCollection(object, kind);
      case Kind.Date:
        return new Date(timeOf(object));
      case Kind.RegExp:
        return Object.assign(new RegExp(object as RegExp), { lastIndex: (object as RegExp).lastIndex });
      default:
        return this.copyBytes(object, kind);
    }
  }

  private copyLookalike(object: object): object {
    const lookalike = lookalikeOf(object);
    if (lookalike === undefined || !isOnlyContents(object, lookalike)) return object;
    return lookalike === 'Record' ? this.copyRecord(object) : new (globalClass(lookalike))(object);
  }

  private copyRecord(record: object): object {
    return this.fill(record, Object.create(getPrototypeOf(record)) as object, Reflect.ownKeys(record));
  }

  /** Gives a copy its elements and the named properties. No getter is run. */
  private fill(source: object, copy: object, names: readonly PropertyKey[]): object {
    this.spend(names.length);
    this.copies.set(source, copy);
    if (Array.isArray(copy)) copy.forEach((item, at) => (copy[at] = this.copy(item)));
    for (const name of names) {
      const property = getOwnPropertyDescriptor(source, name);
      if (property === undefined) continue;
      if ('value' in property) property.value = this.copy(property.value);
      defineProperty(copy, name, property);
    }
    return isFrozen(source) ? Object.freeze(copy) : copy;
  }

  private copyCollection(collection: object, kind: Kind.Map | Kind.Set): object {
    this.spend((collection as Set<unknown>).size);
    const copy = kind === Kind.Map ? new Map() : new Set();
    this.copies.set(collection, copy);
    const items = itemsOf(collection, kind).map((item) => this.copy(item));
    if (copy instanceof Set) for (const item of items) copy.add(item);
    else for (let at = 0; at < items.length; at += 2) copy.set(items[at], items[at + 1]);
    return copy;
  }

  private copyBytes(object: object, kind: Kind): object {
    const bytes = bytesOf(viewOf(object, kind));
    this.spend(bytes.length / 64);
    const { buffer } = bytes.slice();
    if (kind === Kind.ArrayBuffer) return buffer;
    return kind === Kind.Buffer
      ? globalThis.Buffer.from(buffer)
      : new (globalClass(KIND_NAMES[kind]))(buffer);
  }

  private spend(parts: number): void {
    if ((this.room -= parts) < 0) throw new RangeError('The arguments are too large to copy.');
  }
}
