import type { Wrapping } from '../cache/cache';
import type { CoarseClock } from '../engine/coarse-clock';
import { Slot } from '../engine/engine';
import type { Offset } from '../engine/scratch';
import type { List } from '../keys/tuples';
import { Deadlines, SWEEP_STEPS } from '../store/deadlines';
import { type Observer, VACANT } from '../store/slots';
import { Store } from '../store/store';
import { realNow } from '../support/real-time';
import { TagIndex } from '../support/tag-index';
import type { DisposeReason } from '../types';
import type { Backend, Found, Outdatable, Staleness } from './backend';

/** A call's parts if they are all plain. Otherwise their cells: in the scratch buffer, or saved from it. */
export type LocalKey = List | Offset | Int32Array;

/** One key in this thread: a load that is on its way, and then the copy of its value. */
export class Copy implements Found {
  kept: unknown = undefined;
  expires = 0;
  place = 0;
  version = 0;
  /** None until it is kept. */
  slot = Slot.None;
  /** For an async function, a promise of `kept`. */
  promise: Promise<unknown> | undefined = undefined;
  /** How many calls share the load. */
  callers = 1;
  /** Set once it has left, or a change has overtaken its load. */
  isDropped = false;
  /** Set if its load has given an old value. */
  staleness?: Staleness;

  constructor(
    /** The backend's own form of its key. */
    readonly key: unknown,
    readonly names: readonly string[] | undefined,
    /** What it counts against `copyLimits.bytes`: its key, and its value too once it is kept. */
    public bytes: number,
  ) {}
}

/**
 * This thread's decoded copies of one function's entries. A copy is served while its backend vouches for it.
 * Speed: a shared hit on "two integers → object" takes 8 times as long without.
 */
export class Copies implements Observer, Outdatable {
  store!: Store;
  expirations = 0;
  private deadlines!: Deadlines<Copy>;
  private bytes = 0;
  private readonly byName: TagIndex<Copy> | undefined;
  private readonly clock: CoarseClock | undefined;

  constructor(
    private readonly owner: Wrapping,
    private readonly backend: Backend<unknown>,
  ) {
    const { directory } = backend;
    this.byName = directory && new TagIndex(directory.enrol(this));
    this.clock =
      owner.settings.ttl === undefined ? undefined : owner.engine.coarseClock?.(Infinity, performance);
    this.open();
  }

  /** A slot's copy, if that may be served. One that may not is dropped. */
  at(slot: Slot): Copy | undefined {
    const copy = this.store.values[slot] as Copy | typeof VACANT;
    if (copy === VACANT) return undefined;
    const until = this.servesUntil(copy);
    if (until === Infinity || (this.clock !== undefined && this.clock.latest() < until)) return copy;
    return this.checkExactly(copy, until);
  }

  /** The load that is on its way for the key of these names. */
  loadFor([name]: readonly string[]): Copy | undefined {
    return this.byName?.itemsWith(name).find((copy) => copy.slot === Slot.None && copy.promise !== undefined);
  }

  /** Begins a load. It must end with `keep`. */
  begin(key: unknown, names: readonly string[] | undefined, keyBytes: number): Copy {
    const copy = new Copy(key, names, keyBytes);
    names?.forEach((name) => this.byName?.add(copy, name));
    return copy;
  }

  /** Ends a load. Its value becomes a copy, unless it may not, or a change has overtaken it. */
  keep(copy: Copy, key: LocalKey | undefined, found: Found | undefined): void {
    const isKept = key !== undefined && found !== undefined && !copy.isDropped && this.add(copy, key, found);
    if (!isKept) this.forget(copy);
  }

  outdate(name: string): number {
    const before = this.store.size;
    for (const copy of this.byName?.itemsWith(name) ?? []) {
      if (copy.slot === Slot.None) this.forget(copy);
      else this.store.remove(copy.slot, 'deleted');
    }
    return before - this.store.size;
  }

  sweep(steps: number, now = realNow()): void {
    this.deadlines.sweep(now, steps, (_, slot) => this.store.remove(slot, 'expired'));
  }

  clear(): void {
    this.store.close();
    this.open();
  }

  removed(copy: Copy, reason: DisposeReason): void {
    this.bytes -= copy.bytes;
    if (reason === 'expired') this.expirations++;
    this.forget(copy);
  }

  private open(): void {
    this.store = new Store(this.owner, this.backend.copyLimits.count, this);
    this.deadlines = new Deadlines(this.store, ({ expires }) => expires);
    this.expirations = this.bytes = 0;
  }

  private servesUntil(copy: Copy): number {
    const trusted = this.backend.trustsUntil(copy, copy.key);
    return copy.expires < trusted ? copy.expires : trusted;
  }

  private checkExactly(copy: Copy, until: number): Copy | undefined {
    const now = realNow();
    if (now < until) return copy;
    this.backend.catchUp?.();
    if (copy.isDropped) return undefined;
    if (now < this.servesUntil(copy)) return copy;
    this.store.remove(copy.slot, now >= copy.expires ? 'expired' : 'deleted');
    return undefined;
  }

  private add(copy: Copy, key: LocalKey, found: Found): boolean {
    const { store } = this;
    const { kept, expires, place = 0, version = 0 } = found;
    const bytes = copy.bytes + (found.bytes ?? 0);
    const { count, bytes: mostBytes } = this.backend.copyLimits;
    if (expires === 0 || count === 0 || bytes > mostBytes) return false;
    if (expires < Infinity) {
      const now = realNow();
      if (expires <= now) return false;
      this.sweep(SWEEP_STEPS, now);
    }
    while (store.size > 0 && this.bytes + bytes > mostBytes) store.evict();
    const slot = store.reserveForSet(this.locate(key));
    if (slot === Slot.None) return false;
    copy.kept = kept;
    copy.expires = expires;
    copy.place = place;
    copy.version = version;
    copy.bytes = bytes;
    copy.slot = slot;
    this.bytes += bytes;
    this.deadlines.add(slot, expires);
    return store.fill(slot, copy);
  }

  private locate(key: LocalKey): number {
    const { store } = this;
    if (typeof key === 'number') return store.cells.locateWritten(true, key);
    if (!(key instanceof Int32Array)) return store.findOrReserve(key);
    const { scratch } = this.owner.engine;
    return store.cells.keys.withKey((offset) => {
      scratch.restore(key);
      scratch.close(offset);
      return store.cells.locateWritten(true, offset);
    });
  }

  private forget(copy: Copy): void {
    copy.isDropped = true;
    copy.names?.forEach((name) => this.byName?.remove(copy, name));
  }
}
