// Copies of arguments, for a function or a callback that gets them after its caller has moved on.

import { definitionFor } from '../keys/definitions';
import { type List, modeOf } from '../keys/tuples';
import type { Settings } from '../options/settings';
import {
  defineProperty,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isArray,
  isFrozen,
} from '../support/built-ins';
import { ARRAY_FIELDS, Kind, isObject, itemsOf, kindOf } from '../support/kinds';
import { type Copier, copierFor } from '../values/copier';
import type { Call } from './call';

/** With `key`, the arguments may be far larger than the key. No more than this many of their parts are copied. */
const MOST_PARTS_WITH_KEY = 1000;

/**
 * The arguments, with a copy of the data in them. An instance, a frozen object and an object with methods stay,
 * since code may know those by their identity.
 */
export function copyArguments(args: List, settings: Settings): List {
  if (modeOf(settings) === 'identity') return args;
  try {
    return new ArgumentCopier(settings.key ? MOST_PARTS_WITH_KEY : Infinity).copy(args) as List;
  } catch {
    // They are too large, or a proxy in them has thrown. `watchArguments` still keeps a wrong result out.
    return args;
  }
}

/** The call for code that runs after its caller has been answered. */
export function forBackground<C extends Call>(call: C, settings: Settings): C {
  // With `key`, that code may rely on the identity of an argument that looks like data.
  const args = settings.key ? call.args : copyArguments(call.args, settings);
  return { ...call, args, isBackground: true };
}

/** The arguments for the options that hear of an async run's failure. */
export function forFailure(call: Call, settings: Settings): List {
  const { on_error, transient, error_ttl } = settings;
  const isHeard = on_error || transient || typeof error_ttl === 'function';
  return isHeard && !call.isBackground ? forBackground(call, settings).args : call.args;
}

class ArgumentCopier {
  private readonly copies = new Map<object, object>();

  constructor(private room: number) {}

  copy(value: unknown): unknown {
    if (!isObject(value) || isFrozen(value) || definitionFor(value)) return value;
    return this.copies.get(value) ?? this.copyObject(value, kindOf(value));
  }

  private copyObject(object: object, kind: Kind): object {
    if (kind === Kind.Other) return object;
    if (kind === Kind.Map || kind === Kind.Set) return this.copyCollection(object, kind);
    if (kind === Kind.Record)
      return this.fill(object, Object.create(getPrototypeOf(object)) as object, Reflect.ownKeys(object));
    if (kind !== Kind.Array) return this.copyWhole(object);
    this.spend((object as unknown[]).length);
    return this.fill(object, (object as unknown[]).slice(), ARRAY_FIELDS);
  }

  /** Gives a copy its elements and the named properties. No getter is run. */
  private fill(source: object, copy: object, names: readonly PropertyKey[]): object {
    this.spend(names.length);
    this.copies.set(source, copy);
    if (isArray(copy)) (copy as unknown[]).forEach((item, at, items) => (items[at] = this.copy(item)));
    for (const name of names) {
      const property = getOwnPropertyDescriptor(source, name);
      if (property === undefined) continue;
      if (typeof property.value === 'function') return (this.copies.set(source, source), source);
      if ('value' in property) property.value = this.copy(property.value);
      defineProperty(copy, name, property);
    }
    return copy;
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

  /** A Date, a RegExp or binary data holds no other object, so it is copied as a result would be. */
  private copyWhole(object: object): object {
    this.spend(((object as Partial<ArrayBuffer>).byteLength ?? 0) / 64);
    const { copyIn, copyOut } = copierFor(true) as Copier;
    return copyOut(copyIn(object)) as object;
  }

  private spend(parts: number): void {
    if ((this.room -= parts) < 0) throw new RangeError();
  }
}
