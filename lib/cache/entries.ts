import { type Engine, type Frame, type Slot, Slots } from '../engines/engine';
import type { Equatables } from '../keys/equatables';
import { NEVER_CHANGED, type StateWatch } from '../keys/key-builder';
import { isObject, isPromise } from '../kinds';
import type { Settings } from '../options';
import { type Copier, SealedPromise, copierFor, openKept } from './copier';
import { Expiry } from './expiry';
import { Receivers, tieTo, untie } from './receivers';
import { Store } from './store';

/** A result on its way into the cache. */
export interface Entry {
  /** The result as it is kept: sealed if there is a copier, and derived from the original if a promise. */
  kept: unknown;
  /** Where it went, and the value there. While they still match, the entry has not left. */
  slot: Slot;
  stored: unknown;
}

/** The entries of an unshared cache, with all that promises, `ttl`, `copy` and `method` add to them. */
export class Entries {
  readonly store: Store<unknown>;
  /** Whether a result other than a promise is stored and returned just as it is. */
  readonly plain: boolean;
  readonly expiry: Expiry | undefined;
  readonly receivers: Receivers | undefined;
  private readonly copier: Copier | undefined;

  constructor(engine: Engine, { maxsize, ttl, method, copy }: Settings) {
    this.store = new Store(engine, maxsize);
    this.expiry = ttl === undefined ? undefined : new Expiry(this.store, ttl);
    this.receivers = method ? new Receivers(this.store, maxsize !== null) : undefined;
    this.copier = copierFor(copy);
    this.plain = !this.expiry && !this.receivers && !this.copier;
  }

  /** The time, if it matters. A fake clock is user code, so read it before finding a slot. */
  now(): number {
    return this.expiry === undefined ? 0 : performance.now();
  }

  count(): number {
    this.expiry?.sweep(this.now());
    return this.store.table.size;
  }

  /** The slot of the key's entry, unless that has expired. */
  find(key: Frame): Slot {
    const { store, expiry } = this;
    if (expiry === undefined) return store.find(key);
    const now = this.now();
    const slot = store.find(key);
    if (slot === Slots.None || expiry.isFresh(slot, now)) return slot;
    store.remove(slot);
    return Slots.None;
  }

  /** What a caller gets for an entry. */
  read(slot: Slot, self: unknown): unknown {
    const stored = this.store.values[slot];
    return this.open(this.receivers === undefined ? stored : untie(self, stored));
  }

  open(kept: unknown): unknown {
    return this.copier === undefined ? kept : openKept(this.copier, kept);
  }

  /** Readies a result for `insert`. This may run user code. */
  prepare(result: unknown, stateChanged = NEVER_CHANGED): Entry {
    const entry: Entry = { kept: result, slot: Slots.None, stored: undefined };
    if (isPromise(result)) {
      const promise = this.follow(result, entry, stateChanged);
      entry.kept = this.copier === undefined ? promise : new SealedPromise(promise);
    } else if (this.copier !== undefined) {
      entry.kept = this.copier.seal(result);
    }
    return entry;
  }

  /** Runs no user code. Does nothing if the key has an entry by now. `mark`: see KeyBuilder.withFrame. */
  insert(key: Frame, self: unknown, entry: Entry, now: number, equatables: Equatables, mark: number): void {
    const { store, expiry, receivers } = this;
    // First, so that no live entry is evicted while a dead one takes up room.
    expiry?.sweep(now);
    const slot = store.claim(key);
    if (slot === Slots.None) return;
    expiry?.start(slot, now);
    if (receivers !== undefined && isObject(self)) receivers.attach(slot, self);
    if (equatables.held.length > mark) {
      store.addKeeper(equatables);
      equatables.attach(slot, mark);
    }
    entry.stored = receivers === undefined ? entry.kept : tieTo(self, entry.kept);
    entry.slot = slot;
    store.values[slot] = entry.stored;
  }

  /** The promise that callers get. It settles only after the entry has been brought up to date. */
  private follow(promise: Promise<unknown>, entry: Entry, stateChanged: StateWatch): Promise<unknown> {
    const isThere = (): boolean =>
      entry.slot !== Slots.None && this.store.values[entry.slot] === entry.stored;
    const drop = (): void => {
      if (isThere()) this.store.remove(entry.slot);
    };
    const rejected = (error: unknown): never => {
      drop();
      throw error;
    };
    const fulfilled = (value: unknown): unknown => {
      try {
        const sealed = this.copier === undefined ? value : this.copier.seal(value);
        if (stateChanged()) drop();
        const now = this.now();
        if (isThere()) this.expiry?.start(entry.slot, now);
        return sealed;
      } catch (error) {
        return rejected(error);
      }
    };
    return promise.then(fulfilled, rejected);
  }
}
