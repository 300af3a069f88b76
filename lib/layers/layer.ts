import type { Wrapping } from '../cache/cache';
import type { Reason, Store } from '../cache/store';
import type { Slot } from '../engines/engine';
import type { StateWatch } from '../keys/key-builder';
import type { Lifetime } from './ttl';

/** One run of the function, and then its result, for as long as the store holds it. */
export class Entry {
  /** Whether the result is a promise, and whether that has yet to settle. */
  promised = false;
  pending = false;
  /** A layer keeps the result out by clearing this. */
  wanted = true;
  /** The result as it is kept: sealed, or a promise of it sealed. */
  kept: unknown = undefined;

  // Each of these belongs to one layer.
  lifetime: Lifetime | undefined = undefined;
  stateChanged: StateWatch | undefined = undefined;
  siblings: Set<Entry> | undefined = undefined;

  constructor(readonly slot: Slot) {}
}

/** What a layer may use of its cache. */
export interface Host {
  readonly owner: Wrapping;
  readonly store: Store;
  /** Removes a stored entry, or keeps a running one out. */
  drop(entry: Entry, reason: Reason): void;
}

/**
 * What one option adds to a cache, from its first call until a clear. Hooks run in the order of the layers.
 * All but `stored` and `end` may run user code, which may call or change any cache.
 */
export interface Layer {
  /** What is keyed, given what the layers before made of the arguments. */
  key?(parts: readonly unknown[], self: unknown): readonly unknown[];
  /** A run that has a key is about to start. */
  begin?(entry: Entry, self: unknown, args: readonly unknown[]): void;
  /** A result is about to be stored. A promise comes here while it is pending, and again with its value. */
  admit?(entry: Entry, value: unknown, args: readonly unknown[]): void;
  /** What was admitted is now in the store. */
  stored?(entry: Entry): void;
  /** An entry has left for this reason, or its run is over and it was not stored. */
  end?(entry: Entry, reason?: Reason): void;

  // At most one layer has each of the rest.

  /** Whether an entry may be served. */
  isFresh?(entry: Entry): boolean;
  /** Frees the entries that may not. */
  sweep?(): void;
  /** How a value is put away, and how each caller gets one of its own. */
  seal?(value: unknown): unknown;
  open?(sealed: unknown): unknown;
  /** Takes over `entry.kept`, and gives it back. */
  stow?(entry: Entry, self: unknown, args: readonly unknown[]): void;
  fetch?(entry: Entry, self: unknown, args: readonly unknown[]): unknown;
  clearInstance?(self: object): void;
}

export type LayerFactory = (host: Host) => Layer;

type Hook = (a: unknown, b: unknown, c: unknown) => unknown;

/** Many layers as one. A hook that none has stays undefined, and costs nothing. */
export function combine(layers: Layer[]): Layer {
  const hooks: Record<keyof Layer, Hook | undefined> = {
    key: undefined,
    begin: undefined,
    admit: undefined,
    stored: undefined,
    end: undefined,
    isFresh: undefined,
    sweep: undefined,
    seal: undefined,
    open: undefined,
    stow: undefined,
    fetch: undefined,
    clearInstance: undefined,
  };
  for (const layer of layers) {
    for (const name of Object.keys(layer) as (keyof Layer)[]) {
      const first = hooks[name];
      const next = layer[name] as Hook;
      if (first === undefined) hooks[name] = next;
      else if (name === 'key') hooks[name] = (parts, self) => next(first(parts, self, 0), self, 0);
      else hooks[name] = (a, b, c) => (first(a, b, c), next(a, b, c));
    }
  }
  return hooks as Layer;
}
