import { Slot } from '../engine/engine';
import { min } from '../support/built-ins';
import type { DisposeReason as Reason } from '../types';
import type { Order } from './order';
import { Overlaps } from './overlaps';
import { Refresh, Refreshes } from './refreshes';

/** The value of a slot that has no entry, since `undefined` is a result like any other. */
export const VACANT: unique symbol = Symbol('vacant');

/** A slot that has an entry; or the negative of a slot that is now reserved for the caller; or None for no key. */
export type Lookup = number;

/** Hears of values as they come and go. It must neither run user code nor change the store. */
export interface Observer {
  added?(value: unknown): void;
  removed(value: unknown, reason: Reason): void;
  /** A refresh that is still under way can no longer be stored. */
  outdated?(value: unknown, reason: Reason): void;
}

/**
 * A store's values, each in a numbered slot. It knows nothing of keys, which are the business of its subclass.
 *
 * A miss reserves its slot at once, runs the function, and then fills or abandons the slot. Any call can run
 * out of stack, so a value is set last and cleared first: the worst that can remain is an unused slot.
 */
export abstract class Slots {
  values: unknown[] = [VACANT];
  size = 0;
  evictions = 0;
  isClosed = false;
  refreshes: Refreshes | undefined = undefined;
  private overlaps: Overlaps | undefined = undefined;
  private readonly free: Slot[] = [];
  /** Without an order: the slot that was last evicted. */
  private cursor = Slot.None;

  constructor(
    protected capacity: number,
    public order: Order | undefined,
    private readonly observer: Observer | undefined,
  ) {}

  /** Drops the key that leads to a slot. After an eviction, that key is unlikely to come back soon. */
  protected abstract forgetKey(slot: Slot, wasEvicted: boolean): void;

  /** A free slot, for an index to file a key under. */
  reserve(): Slot {
    return this.free.pop() ?? this.addSlot();
  }

  /** Takes back a slot under which no key was filed after all. */
  unreserve(slot: Slot): void {
    this.free.push(slot);
  }

  /** Notes a use of the slot's entry. If it has none, the caller shares the reservation of the runs under way. */
  use(slot: Slot): Lookup {
    if (this.values[slot] === VACANT) return this.overlap(slot);
    this.order?.touch(slot);
    return slot;
  }

  /** Ends a reservation with a value. Gives false if the key has been deleted, set or filled since. */
  fill(slot: Slot, value: unknown): boolean {
    if (this.isClosed || slot === Slot.None || (this.overlaps !== undefined && this.loses(slot)))
      return false;
    if (this.size >= this.capacity) this.evict();
    this.order?.add(slot);
    this.size++;
    this.values[slot] = value;
    this.observer?.added?.(value);
    return true;
  }

  /** Ends a reservation without a value. */
  abandon(slot: Slot): void {
    if (this.isClosed || slot === Slot.None) return;
    this.overlaps?.leave(slot);
    if (this.values[slot] === VACANT) this.release(slot, false);
  }

  evict(): void {
    const slot = this.order === undefined ? this.nextInTurn() : this.order.victim();
    this.evictions++;
    this.remove(slot, 'evicted');
  }

  /** Gives a store that has an order a new bound. */
  resize(maxsize: number): void {
    this.capacity = min(maxsize, Slot.Most);
    while (this.size > this.capacity) this.evict();
  }

  /** Drops a slot's entry, and its refreshes. Calls that are running for its key may still store theirs. */
  remove(slot: Slot, reason: Reason): void {
    this.vacate(slot, reason);
    this.release(slot, reason === 'evicted');
  }

  /** Drops a slot's entry, and reserves the slot for the caller. */
  reserveAgain(slot: Slot, reason: Reason): void {
    this.vacate(slot, reason);
    if (this.overlaps?.has(slot)) this.overlaps.join(slot);
  }

  /** Reserves the slot of a look-up whatever is in it, and keeps out the results of all runs under way. */
  reserveForSet(found: Lookup): Slot {
    const slot = Math.abs(found);
    if (found > 0) this.reserveAgain(slot, 'replaced');
    if (this.overlaps?.has(slot)) this.overlaps.cancel(slot, 1);
    return slot;
  }

  /** Drops a slot's entry, and keeps out the results of all runs under way. Gives true if there was an entry. */
  delete(slot: Slot): boolean {
    if (slot === Slot.None) return false;
    const had = this.values[slot] !== VACANT;
    if (!had || this.overlaps?.has(slot)) (this.overlaps ??= new Overlaps()).cancel(slot, 0);
    if (had) this.remove(slot, 'deleted');
    return had;
  }

  // A refresh leaves the slot's entry in place while it runs. It displaces that entry, and the refreshes that
  // began before it, by succeeding. If it fails, it changes nothing.

  startRefresh(slot: Slot, value?: unknown): Refresh {
    const refresh = new Refresh(slot, value);
    (this.refreshes ??= new Refreshes()).start(refresh);
    return refresh;
  }

  /** Ends a refresh that has succeeded. If its result is not to be kept, the old one goes all the same. */
  finishRefresh(refresh: Refresh, isKept: boolean): boolean {
    const { refreshes } = this;
    const earlier = refreshes?.end(refresh) ?? -1;
    if (refreshes === undefined || earlier < 0) return false;
    this.outdate(refreshes.displace(refresh.slot, earlier), 'replaced');
    if (isKept) this.replace(refresh.slot, refresh.value, 'replaced');
    else this.giveWay(refresh.slot, 'replaced');
    return isKept;
  }

  /** Takes back a run that has nothing to store, be it a refresh or a promise that stands in its slot. */
  withdraw(slot: Slot, value: unknown, refresh: Refresh | undefined): void {
    if (refresh !== undefined) this.refreshes?.end(refresh);
    if (this.values[slot] === value && (refresh === undefined || refresh.isPending))
      this.giveWay(slot, 'deleted');
  }

  /** Lets go of everything, for good. Running calls may still hold the store, but can put nothing in it. */
  close(): void {
    const { values, observer, refreshes } = this;
    this.isClosed = true;
    this.values = [VACANT];
    this.order = this.refreshes = undefined;
    this.size = this.free.length = 0;
    if (observer === undefined) return;
    refreshes?.slots.forEach((slot) => this.outdate(refreshes.cancel(slot), 'cleared'));
    for (const value of values) if (value !== VACANT) observer.removed(value, 'cleared');
  }

  private addSlot(): Slot {
    const slot = this.values.length;
    this.order?.grow(slot);
    this.values.push(VACANT);
    return slot;
  }

  /** Drops a slot's entry, though its key has not changed. So the oldest pending refresh takes its place. */
  private giveWay(slot: Slot, reason: Reason): void {
    const heir = this.refreshes?.of(slot).find((refresh) => refresh.isPending);
    if (heir === undefined) return this.remove(slot, reason);
    this.refreshes?.end(heir);
    this.replace(slot, heir.value, reason);
  }

  private replace(slot: Slot, value: unknown, reason: Reason): void {
    const old = this.values[slot];
    this.order?.touch(slot);
    this.values[slot] = value;
    this.observer?.removed(old, reason);
    this.observer?.added?.(value);
  }

  private outdate(refreshes: readonly Refresh[], reason: Reason): void {
    for (const { value } of refreshes) this.observer?.outdated?.(value, reason);
  }

  private overlap(slot: Slot): Lookup {
    (this.overlaps ??= new Overlaps()).join(slot);
    return -slot;
  }

  /** Ends a reservation that several runs share, unless this one's result is to be stored. */
  private loses(slot: Slot): boolean {
    const isVacant = this.values[slot] === VACANT;
    if (!this.overlaps?.has(slot) || (this.overlaps.leave(slot) && isVacant)) return false;
    if (isVacant) this.release(slot, false);
    return true;
  }

  /** An unbounded store keeps no order. At the limit on entries, it goes round its slots. */
  private nextInTurn(): Slot {
    do this.cursor = (this.cursor + 1) % this.values.length;
    while (this.values[this.cursor] === VACANT);
    return this.cursor;
  }

  private vacate(slot: Slot, reason: Reason): void {
    const { values } = this;
    const value = values[slot];
    if (this.refreshes?.has(slot)) this.outdate(this.refreshes.cancel(slot), reason);
    this.order?.remove(slot);
    values[slot] = VACANT;
    this.size--;
    this.observer?.removed(value, reason);
  }

  /** Frees a vacant slot and its key, unless a running call still needs them. */
  private release(slot: Slot, wasEvicted: boolean): void {
    if (this.overlaps?.has(slot)) return;
    this.forgetKey(slot, wasEvicted);
    this.free.push(slot);
  }
}
