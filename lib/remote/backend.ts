// What a store outside this thread's heap must do. Times are by `realNow`.

import type { Later } from '../cache/cache';
import type { Call } from '../cache/call';
import type { Offset } from '../engine/scratch';
import type { TagDirectory } from '../support/tag-directory';
import type { CacheStats } from '../types';
import type { Blueprint } from '../values/blueprint';

/** A value that a store has given, or taken. */
export interface Found {
  /** The value, or with `copy: true` its blueprint. */
  readonly kept: unknown;
  /** When it expires. Until then this thread may keep a copy, so 0 forbids one. */
  readonly expires: number;
  /** Whatever two numbers `trustsUntil` needs to judge a copy. */
  readonly place?: number;
  readonly version?: number;
  /** What the value counts against `copyLimits.bytes`. */
  readonly bytes?: number | undefined;
}

/** A result that is ready to be stored. */
export interface Result {
  readonly kept: unknown;
  readonly blueprint: Blueprint;
  /** How many milliseconds it is fresh, or NOT_KEPT. */
  readonly life: number;
}

/** The right to run the function for one key. Exactly one of `commit`, `discard` and `release` ends it. */
export interface Lease {
  /** Tells that an async run has begun, and now goes on by itself. */
  detach?(): void;
  /** Stores nothing if the key has changed since the lease began. Gives the time until which a copy may be kept. */
  commit(result: Result): Later<number>;
  /** The state or the arguments have changed under the run, so its result is only for the calls that it serves. */
  discard(kept: unknown): Later<void>;
  /** There is no result. Gives true if the key has not changed, so that its old value may still be served. */
  release(error: unknown, isOfRun: boolean): Later<boolean>;
  /** In place of `release`, where there are old values. It drops the entry too, unless the key has changed. */
  revoke?(error: unknown): Later<void>;
  /** Set once a call in this thread waits for the run, and would get its error. */
  readonly isAwaited?: boolean;
  /** Set by `commit`: what the result counts against `copyLimits.bytes`. */
  readonly bytes?: number;
}

/** How a call has come by an old value: without waiting for a run, or because one has failed. */
export type Staleness = 'atOnce' | 'afterFailure';

export type Grant =
  /** Serve this value. With a lease, also refresh it in the background. */
  | { readonly found: Found; readonly staleness?: Staleness | undefined; readonly lease?: Lease | undefined }
  /** Run the function. The old value may cover a failure. */
  | { readonly found?: undefined; readonly lease: Lease; readonly old?: Found | undefined }
  /** The call has waited for a run in this thread, and fails as that did. */
  | { readonly found?: undefined; readonly lease?: undefined; readonly failure: { readonly error: unknown } }
  /** The run that the call waited for had no result for it, so it must start again from its key. */
  | undefined;

/** What a backend may note on a call that waits. It lasts while the call starts again. */
export interface Patience {
  deadline: number | undefined;
}

/** This thread's copies of one function's entries, as a backend sees them. */
export interface Outdatable {
  /** Drops the copies, and the loads on their way, that have this name. Gives the number of copies. */
  outdate(name: string): number;
}

/** One function's way to its store. `Key` is the backend's own form of a key. */
export interface Backend<Key> {
  /** Whether its methods give promises. If not, only `acquire` and a lease may, and only for an async function. */
  readonly answersLater: boolean;
  /** Whether the options leave no room for any entry, so that no key need be made. */
  readonly keepsNothing?: boolean;
  /** Whether `commit` has read all of a result when it returns, so that binary data need not be copied for it. */
  readonly encodesAtOnce?: boolean;
  readonly copyLimits: { readonly count: number | null; readonly bytes: number };

  /** The cells at `offset` stay there only until the call returns. */
  keyOf(offset: Offset, call: Call): Key;
  /** Waits, in its own way, until it can grant something. */
  acquire(key: Key, patience: Patience): Later<Grant>;
  /** Gives a lease whatever is stored or running. It displaces an earlier run only by being committed. */
  acquireForRefresh(key: Key): Later<Lease>;

  /** Until when it can be sure that a copy's entry has not changed. */
  trustsUntil(copy: Found, key: Key): number;
  /** A backend that must ask for news is told when a copy's trust has run out. It may outdate copies. */
  catchUp?(): void;
  noteHit?(copy: Found, key: Key): void;

  /**
   * A backend that hears of changes gives names to a key: first its own, and then those of its groups. Calls with
   * one name then share a load, and the directory finds the copies that a change outdates.
   */
  namesOf?(key: Key): readonly string[];
  readonly directory?: TagDirectory<Outdatable>;
  /** Tells such a backend that the load or copy for this key serves a later call, which does not ask the store. */
  noteReuse?(key: Key): void;

  has(key: Key): Later<boolean>;
  peek(key: Key): Later<Found | undefined>;
  /** As `peek`, for a call that may not run the function. A backend that has old values gives those too. */
  peekEvenOld?(key: Key): Later<(Found & { readonly overdue: number }) | undefined>;
  set(key: Key, result: Result): Later<void>;
  delete(key: Key): Later<boolean>;
  clear(): Later<void>;
  invalidate?(tags: readonly string[]): Later<number>;
  lock<T>(callback: () => T): T;

  /** A backend that keeps the counts itself has both of these. The second is for what `acquire` has no part in. */
  stats?(): CacheStats;
  count?(count: 'hits' | 'misses' | 'errors'): void;
}
