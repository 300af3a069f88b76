import type { Call } from '../cache/call';
import type { CoarseClock } from '../engine/coarse-clock';
import type { Slot } from '../engine/engine';
import type { Watch } from '../keys/key-builder';
import type { Refresh } from '../store/refreshes';
import { VACANT } from '../store/slots';
import type { CollectionListener } from '../support/collection';
import type { DisposeReason } from '../types';

export interface LocalCall extends Call {
  /** The objects that its entry must not keep alive. With `method`, the instance is the first. */
  owners: object[] | undefined;
}

/** The start of the lifetime of an entry that has no value, and only carries a failure. */
export const LONG_AGO = -Infinity;

/** For how long an entry is fresh. It starts at `start` by `performance.now()`, and at `date` by the wall clock. */
export interface Lifetime {
  readonly start: number;
  readonly date: number;
  readonly duration: number;
  // Only the options that use these two add them, so that other entries are no larger.

  /** With `max_idle`: the time from the entry's last use. */
  idle?: Lifetime;
  /** With `error_ttl`: the last run that failed for the entry's key. Its result is the error. */
  failure?: Entry;
}

/** A call as it was made. The arguments are an entry's result, so that they too are attached to an instance. */
export interface KeptCall {
  readonly self: unknown;
  readonly instance: WeakRef<object> | undefined;
  readonly args: Entry;
}

/**
 * One run of the function, and then its result, for as long as the store holds it. It is one record for all
 * options, so that V8 sees one shape.
 */
export class Entry {
  /** The result as it is kept, or a promise of that. */
  kept: unknown = undefined;
  /** Whether the result is a promise, and whether that has yet to settle. */
  isPromise = false;
  isPending = false;
  /** False once something has happened that keeps the result out. */
  isWanted = true;
  /** Set while it runs beside the slot's entry, which it is to replace. */
  refresh: Refresh | undefined = undefined;
  /** The old entry, for as long as this is a background refresh that no call has joined. */
  revalidates: Entry | undefined = undefined;
  /** How many calls get an old value if it fails. */
  coveredCalls = 0;
  /** If the function has failed in a refresh: the entry that was stored for its key at that moment. */
  fallback: Entry | undefined = undefined;
  hasStateChanged: Watch | undefined = undefined;
  tags: string[] | undefined = undefined;

  // Each of the rest belongs to one part: Expiry, Owners, Sizes and Disposer.

  lifetime: Lifetime | undefined = undefined;
  /** Set if the lifetime began by the real clocks, and there is a cheaper one to go by until near its end. */
  coarse: CoarseClock | undefined = undefined;
  /** The end by that clock. It is rounded down, since V8 keeps a small integer in the entry itself. */
  roughEnd = 0;
  siblings: OwnedEntries[] | undefined = undefined;
  bytes = 0;
  value: unknown = VACANT;
  reason: DisposeReason | undefined = undefined;
  /** Only `error_ttl` adds this, to runs that have each taken the slot from one that outlasted `ttl`. */
  series?: { latest: Entry } | undefined;
  /** Only `keep_args` adds this. */
  call?: KeptCall;

  constructor(readonly slot: Slot) {}
}

/** The entries that one object owns in one cache. */
export class OwnedEntries extends Set<Entry> {
  /** What hears of that object's collection, once it is watched. */
  listener: CollectionListener | undefined = undefined;
}
