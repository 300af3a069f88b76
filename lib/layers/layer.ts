import type { Contents, LocalCache } from '../cache/local-cache';
import { type Store, VACANT } from '../cache/store';
import type { CoarseClock } from '../engines/coarse-clock';
import type { Slot } from '../engines/engine';
import type { StateWatch } from '../keys/key-builder';
import { ownValue } from '../support/built-ins';
import type { CacheStats, DisposeReason } from '../wrap/types';
import type { Lifetime } from './lifetime';

export class Call {
  /** The objects that its entry must not keep alive. */
  anchors: object[] | undefined = undefined;

  constructor(
    readonly self: unknown,
    readonly args: readonly unknown[],
  ) {}

  anchor(object: object): void {
    if (this.anchors === undefined) this.anchors = [object];
    else this.anchors.push(object);
  }
}

/** One run of the function, and then its result, for as long as the store holds it. */
export class Entry {
  /** Whether the result is a promise, and whether that has yet to settle. */
  promised = false;
  pending = false;
  /** Whether the function itself threw or rejected. */
  failed = false;
  /** A layer keeps the result out by clearing this. */
  wanted = true;
  /** The result as it is kept: sealed, or a promise of it sealed. */
  kept: unknown = undefined;

  // Each of these belongs to one layer.
  lifetime: Lifetime | undefined = undefined;
  /** Set if that began by the real clocks, and there is a cheaper one to go by until near its end. */
  coarse: CoarseClock | undefined = undefined;
  /** Rounded down, since V8 keeps a small integer in the entry itself. */
  roughEnd = 0;
  stateChanged: StateWatch | undefined = undefined;
  siblings: Set<Entry>[] | undefined = undefined;
  tags: string[] | undefined = undefined;
  bytes = 0;
  value: unknown = VACANT;
  reason: DisposeReason | undefined = undefined;
  next: Entry | undefined = undefined;

  constructor(
    readonly slot: Slot,
    /** A refresh is not stored until it has succeeded, and then replaces the slot's entry. */
    readonly isRefresh: boolean,
  ) {}
}

/** What a layer may use of its cache. `Entries` says what the methods do. */
export interface Host {
  readonly owner: LocalCache<Contents>;
  readonly store: Store;
  stale: number;
  at(slot: Slot): Entry | undefined;
  holds(entry: Entry): boolean;
  drop(entry: Entry, reason: DisposeReason): void;
  refreshOf(entry: Entry): Entry | undefined;
  joinableRefreshOf(entry: Entry): Entry | undefined;
  begin(slot: Slot, call: Call, isRefresh: boolean): Entry;
  run(entry: Entry, call: Call): unknown;
  stow(entry: Entry, kept: unknown, call: Call): void;
  fetch(entry: Entry, call: Call): unknown;
  open(entry: Entry, kept: unknown): unknown;
  flush(): void;
}

/**
 * What one option adds to a cache, from its first call until a clear. Hooks run in the order of the layers.
 * All but `keyed`, `stored` and `end` may run user code, which may call or change any cache.
 */
export interface Layer {
  /** What is keyed, given what the layers before made of the arguments. */
  key?(parts: readonly unknown[], call: Call): readonly unknown[];
  /** A run that has a key is about to start. */
  begin?(entry: Entry, call: Call): void;
  /** A result is about to be stored. A promise comes here while it is pending, and again with its value. */
  admit?(entry: Entry, value: unknown, call: Call): void;
  /** What was admitted is now in the store. */
  stored?(entry: Entry, value: unknown): void;
  /** An entry has left for this reason, or its run is over and it was not stored. */
  end?(entry: Entry, reason?: DisposeReason): void;
  /** Answers a call that has found an expired entry, or leaves it to the next layer. */
  rescue?(expired: Entry, call: Call): { value: unknown } | undefined;
  count?(stats: CacheStats): void;

  // At most one layer has each of the rest.

  /** A call's key has just been looked up. */
  keyed?(call: Call): void;
  /** Frees the entries that are of no more use. */
  sweep?(): void;
  /** How a value is put away, and how each caller gets one of its own. */
  seal?(value: unknown): unknown;
  open?(sealed: unknown): unknown;
  /** Takes over `entry.kept`, and gives it back. */
  stow?(entry: Entry, call: Call): void;
  fetch?(entry: Entry, call: Call): unknown;
  /** A promise has fulfilled after its entry left. */
  late?(entry: Entry, value: unknown): void;
  /** The cache is consistent again after a change. */
  flush?(): void;
  invalidate?(tags: readonly string[]): number;
  clearInstance?(self: object): void;
}

export type LayerFactory = (host: Host) => Layer;

type Hook = (a: unknown, b: unknown, c?: unknown) => unknown;

type Chain = (first: Hook, next: Hook) => Hook;

const inTurn: Chain = (first, next) => (a, b, c) => (first(a, b, c), next(a, b, c));

/** The hooks whose answers count. */
const CHAINS: { [Name in keyof Layer]: Chain } = {
  key: (first, next) => (parts, call) => next(first(parts, call), call),
  rescue: (first, next) => (expired, call) => first(expired, call) ?? next(expired, call),
};

/** Many layers as one. A hook that none has stays undefined, and costs nothing. */
export function combine(layers: Layer[]): Layer {
  // One shape for all caches keeps each use of a hook monomorphic.
  const hooks: { [Name in keyof Required<Layer>]: Hook | undefined } = {
    key: undefined,
    begin: undefined,
    admit: undefined,
    stored: undefined,
    end: undefined,
    rescue: undefined,
    count: undefined,
    keyed: undefined,
    sweep: undefined,
    seal: undefined,
    open: undefined,
    stow: undefined,
    fetch: undefined,
    late: undefined,
    flush: undefined,
    invalidate: undefined,
    clearInstance: undefined,
  };
  for (const layer of layers) {
    for (const [name, next] of Object.entries(layer) as [keyof Layer, Hook][]) {
      const first = hooks[name];
      hooks[name] = first === undefined ? next : ((ownValue(CHAINS, name) ?? inTurn) as Chain)(first, next);
    }
  }
  return hooks as Layer;
}
