import { Slot } from '../engine/engine';
import { isPromise, markHandled } from '../support/promises';
import type { AnyFunction } from '../types';
import type { Cache } from '../cache/cache';
import { type Contents, LocalCache } from './local-cache';
import { guardArguments } from '../cache/watch-arguments';
import type { List } from '../keys/tuples';
import type { Refresh } from '../store/refreshes';
import { type Lookup, VACANT } from '../store/slots';
import { Store } from '../store/store';

/** A cache in memory with no option that needs entries. Its stores hold the results themselves. */
export abstract class DirectCache<Held extends Contents> extends LocalCache<Held> implements Cache {
  protected abstract storeFor(self: unknown): Store;

  /**
   * Three forms that differ only in how they pass the arguments to the store. Each is right for any call, and
   * the first two make no array for the usual one. They share no code, so that V8 optimizes each for its own
   * calls, and so that the function runs from one small frame and recursion can go deep.
   * Speed: "hit, one integer" and "hit, two numbers" take 1.4 times as long in the last form.
   */
  /* eslint-disable prefer-rest-params, prefer-spread, @typescript-eslint/no-this-alias */
  createFunction(length: number): AnyFunction {
    const cache = this;
    const { fn } = this;
    if (length === 1)
      return {
        ''(this: unknown, a: unknown): unknown {
          const store = cache.storeFor(this);
          const found =
            arguments.length === 1
              ? store.findOrReserveOne(a)
              : findOrReserveAll.apply(store, arguments as never);
          if (found > 0) return (cache.hits++, store.values[found]);
          cache.misses++;
          let result: unknown;
          try {
            result = arguments.length === 1 ? fn.call(this, a) : fn.apply(this, arguments as never);
          } catch (error) {
            cache.fail(store, -found);
            throw error;
          }
          if (typeof result !== 'object') return cache.keep(store, -found, result);
          return cache.keepObject(store, -found, result, toList.apply(undefined, arguments as never));
        },
      }[''];
    if (length === 2 || length === 3)
      return {
        ''(this: unknown, a: unknown, b: unknown, c: unknown = undefined): unknown {
          const store = cache.storeFor(this);
          const found =
            arguments.length === 2 || arguments.length === 3
              ? store.findOrReserveFew(arguments.length, a, b, c)
              : findOrReserveAll.apply(store, arguments as never);
          if (found > 0) return (cache.hits++, store.values[found]);
          cache.misses++;
          let result: unknown;
          try {
            result = fn.apply(this, arguments as never);
          } catch (error) {
            cache.fail(store, -found);
            throw error;
          }
          if (typeof result !== 'object') return cache.keep(store, -found, result);
          return cache.keepObject(store, -found, result, toList.apply(undefined, arguments as never));
        },
      }[''];
    return {
      ''(this: unknown, ...args: unknown[]): unknown {
        const store = cache.storeFor(this);
        const found = store.findOrReserve(args);
        if (found > 0) return (cache.hits++, store.values[found]);
        cache.misses++;
        let result: unknown;
        try {
          result = fn.apply(this, args);
        } catch (error) {
          cache.fail(store, -found);
          throw error;
        }
        if (typeof result !== 'object') return cache.keep(store, -found, result);
        return cache.keepObject(store, -found, result, args);
      },
    }[''];
  }
  /* eslint-enable prefer-rest-params, prefer-spread, @typescript-eslint/no-this-alias */

  has(self: unknown, args: List): boolean {
    return this.look(self, args) !== VACANT;
  }

  peek(self: unknown, args: List): unknown {
    const value = this.look(self, args);
    return value === VACANT ? undefined : value;
  }

  delete(self: unknown, args: List): boolean {
    const store = this.storeFor(self);
    return store.delete(store.find(args));
  }

  set(self: unknown, args: List, value: unknown): void {
    const store = this.storeFor(self);
    const result = this.settings.async ? Promise.resolve(value) : value;
    const slot = store.reserveForSet(store.findOrReserve(args));
    const promise = this.follow(store, slot, result, undefined);
    store.fill(slot, promise ?? result);
    // No caller has this promise yet, so nobody could handle its rejection.
    markHandled(promise);
  }

  refresh(self: unknown, args: List): unknown {
    const store = this.storeFor(self);
    const found = store.findOrReserve(args);
    const refresh = found > 0 ? store.startRefresh(found) : undefined;
    let result: unknown;
    try {
      result = this.fn.apply(self, args as unknown[]);
    } catch (error) {
      if (refresh) store.withdraw(found, undefined, refresh);
      this.fail(store, refresh ? Slot.None : -found);
      throw error;
    }
    if (refresh === undefined) return this.keepObject(store, -found, result, args);
    const promise = this.follow(store, found, result, args, refresh);
    refresh.value = promise ?? result;
    if (promise) refresh.isPending = true;
    else store.finishRefresh(refresh, true);
    return refresh.value;
  }

  private look(self: unknown, args: List): unknown {
    const store = this.storeFor(self);
    const slot = store.find(args);
    return store.values[slot];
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

  /** Stores a result that may be a promise, and gives what its callers get. */
  protected keepObject(store: Store, slot: Slot, result: unknown, args: List): unknown {
    const promise = this.follow(store, slot, result, args);
    if (promise === undefined) return this.keep(store, slot, result);
    store.fill(slot, promise);
    return promise;
  }

  /**
   * For a promise, gives one that settles only once the store is up to date, so that a caller can try again at
   * once. `args` are those of the run, and a value that is set has none.
   */
  private follow(
    store: Store,
    slot: Slot,
    result: unknown,
    args: List | undefined,
    refresh?: Refresh,
  ): unknown {
    if (!isPromise(result)) return undefined;
    const isOfRun = args !== undefined;
    if (isOfRun && this.settings.objects !== 'identity') {
      const call = { self: undefined, args, parts: args };
      guardArguments(result, call, this.settings, () => store.withdraw(slot, followed, refresh));
    }
    const fulfilled =
      isOfRun && (this.isNew || refresh)
        ? (value: unknown): unknown => {
            this.checkFirstResult(value);
            if (refresh) store.finishRefresh(refresh, true);
            return value;
          }
        : undefined;
    const followed: unknown = this.follower(isOfRun)(result, fulfilled, (error) => {
      store.withdraw(slot, followed, refresh);
      if (isOfRun) this.countError();
      throw error;
    });
    return followed;
  }
}

/** One store for all calls. */
export class PlainCache extends DirectCache<Store> {
  protected createContents(): Store {
    return new Store(this, this.settings.maxsize);
  }

  protected storeFor(): Store {
    return this.contents();
  }
}

function findOrReserveAll(this: Store, ...args: unknown[]): Lookup {
  return this.findOrReserve(args);
}

const toList = (...args: unknown[]): List => args;
