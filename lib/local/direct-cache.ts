import type { Cache } from '../cache/cache';
import type { Arguments } from '../cache/call';
import { guardArguments } from '../cache/watch-arguments';
import { Slot } from '../engine/engine';
import type { List } from '../keys/tuples';
import type { Refresh } from '../store/refreshes';
import { VACANT } from '../store/slots';
import type { Store } from '../store/store';
import { isPromise, markHandled } from '../support/promises';
import type { AnyFunction } from '../types';
import { type Contents, LocalCache } from './local-cache';

/** Where a call's entry is: in which store, and under which key. */
export interface Place {
  readonly store: Store;
  readonly parts: List;
}

/** A cache in memory with no option that needs entries. Its stores hold the results themselves. */
export abstract class DirectCache<Held extends Contents> extends LocalCache<Held> implements Cache {
  abstract createFunction(length: number): AnyFunction;
  protected abstract placeOf(self: unknown, args: List): Place;

  has(self: unknown, args: List): boolean {
    return this.look(self, args) !== VACANT;
  }

  peek(self: unknown, args: List): unknown {
    const value = this.look(self, args);
    return value === VACANT ? undefined : value;
  }

  delete(self: unknown, args: List): boolean {
    const { store, parts } = this.placeOf(self, args);
    return store.delete(store.find(parts));
  }

  set(self: unknown, args: List, value: unknown): void {
    const { store, parts } = this.placeOf(self, args);
    const result = this.settings.async ? Promise.resolve(value) : value;
    const slot = store.reserveForSet(store.findOrReserve(parts));
    const promise = isPromise(result) ? this.follow(store, slot, result, undefined) : undefined;
    store.fill(slot, promise ?? result);
    // No caller has this promise yet, so nobody could handle its rejection.
    markHandled(promise);
  }

  refresh(self: unknown, args: List): unknown {
    const { store, parts } = this.placeOf(self, args);
    const found = store.findOrReserve(parts);
    const refresh = found > 0 ? store.startRefresh(found) : undefined;
    let result: unknown;
    try {
      result = this.fn.apply(self, args as unknown[]);
    } catch (error) {
      if (refresh) store.withdraw(found, undefined, refresh);
      this.fail(store, refresh ? Slot.None : -found);
      throw error;
    }
    if (refresh === undefined)
      return isPromise(result)
        ? this.keepPromise(store, -found, result, self, args)
        : this.keep(store, -found, result);
    const promise = isPromise(result)
      ? this.follow(store, found, result, { self, args }, refresh)
      : undefined;
    refresh.value = promise ?? result;
    if (promise) refresh.isPending = true;
    else store.finishRefresh(refresh, true);
    return refresh.value;
  }

  protected fail(store: Store, slot: Slot): void {
    store.abandon(slot);
    this.countError();
  }

  /** Stores a result that is no promise. */
  protected keep(store: Store, slot: Slot, result: unknown): unknown {
    if (this.isNew) this.checkFirstResult(result);
    store.fill(slot, result);
    return result;
  }

  /** Stores a promise, and gives what its callers get. */
  protected keepPromise(
    store: Store,
    slot: Slot,
    result: Promise<unknown>,
    self: unknown,
    args: List,
  ): unknown {
    const promise = this.follow(store, slot, result, { self, args });
    if (promise === undefined) return this.keep(store, slot, result);
    store.fill(slot, promise);
    return promise;
  }

  private look(self: unknown, args: List): unknown {
    const { store, parts } = this.placeOf(self, args);
    const slot = store.find(parts);
    return store.values[slot];
  }

  /**
   * Gives a promise that settles only once the store is up to date, so that a caller can try again at once. `run`
   * is the call that the result is of, and a value that is set has none.
   */
  private follow(
    store: Store,
    slot: Slot,
    result: Promise<unknown>,
    run: Arguments | undefined,
    refresh?: Refresh,
  ): unknown {
    const withdraw = (): void => store.withdraw(slot, followed, refresh);
    if (run) guardArguments(result, run, this, withdraw);
    const fulfilled =
      run && (this.isNew || refresh)
        ? (value: unknown): unknown => {
            this.checkFirstResult(value);
            if (refresh) store.finishRefresh(refresh, true);
            return value;
          }
        : undefined;
    const isOfRun = run !== undefined;
    const followed: unknown = this.follower(isOfRun)(result, fulfilled, (error) => {
      withdraw();
      if (isOfRun) this.countError();
      throw error;
    });
    return followed;
  }
}

/** Gives a function's `arguments` as an array. Applied to them, it makes V8 allocate nothing before that point. */
export const toList = (...args: unknown[]): List => args;
