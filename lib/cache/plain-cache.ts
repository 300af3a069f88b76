import { type Slot, Slots } from '../engines/engine';
import { follow, isPromise, markHandled } from '../support/promises';
import type { AnyFunction } from '../wrap/types';
import type { Cache } from './cache';
import { type Contents, LocalCache } from './local-cache';
import { type Claim, Store, VACANT } from './store';

/** An unshared cache with no option that needs a layer. Its stores hold the results themselves. */
export abstract class DirectCache<Held extends Contents> extends LocalCache<Held> implements Cache {
  protected abstract storeFor(self: unknown): Store;

  /**
   * Three forms that differ only in how they pass the arguments to the store. Each is right for any call, and
   * the first two make no array for the usual one. They share no code, so that V8 optimizes each for its own
   * calls, and so that the function runs from one small frame and recursion can go deep.
   */
  /* eslint-disable prefer-rest-params, @typescript-eslint/no-this-alias */
  createFunction(length: number): AnyFunction {
    const cache = this;
    const { fn } = this;
    if (length === 1)
      return {
        ''(this: unknown, a: unknown): unknown {
          const store = cache.storeFor(this);
          const claim =
            arguments.length === 1 ? store.claimOne(a) : claimAll.apply(store, arguments as never);
          if (claim > 0) return (cache.hits++, store.values[claim]);
          cache.misses++;
          let result: unknown;
          try {
            result = arguments.length === 1 ? fn.call(this, a) : fn.apply(this, arguments as never);
          } catch (error) {
            cache.fail(store, -claim);
            throw error;
          }
          return cache.keep(store, -claim, result);
        },
      }[''];
    if (length === 2 || length === 3)
      return {
        ''(this: unknown, a: unknown, b: unknown, c: unknown = undefined): unknown {
          const store = cache.storeFor(this);
          const claim =
            arguments.length === 2 || arguments.length === 3
              ? store.claimFew(arguments.length, a, b, c)
              : claimAll.apply(store, arguments as never);
          if (claim > 0) return (cache.hits++, store.values[claim]);
          cache.misses++;
          let result: unknown;
          try {
            result = fn.apply(this, arguments as never);
          } catch (error) {
            cache.fail(store, -claim);
            throw error;
          }
          return cache.keep(store, -claim, result);
        },
      }[''];
    return {
      ''(this: unknown, ...args: unknown[]): unknown {
        const store = cache.storeFor(this);
        const claim = store.claim(args);
        if (claim > 0) return (cache.hits++, store.values[claim]);
        cache.misses++;
        let result: unknown;
        try {
          result = fn.apply(this, args);
        } catch (error) {
          cache.fail(store, -claim);
          throw error;
        }
        return cache.keep(store, -claim, result);
      },
    }[''];
  }
  /* eslint-enable prefer-rest-params, @typescript-eslint/no-this-alias */

  has(self: unknown, args: readonly unknown[]): boolean {
    return this.look(self, args) !== VACANT;
  }

  peek(self: unknown, args: readonly unknown[]): unknown {
    const value = this.look(self, args);
    return value === VACANT ? undefined : value;
  }

  delete(self: unknown, args: readonly unknown[]): boolean {
    const store = this.storeFor(self);
    return store.delete(store.find(args));
  }

  set(self: unknown, args: readonly unknown[], value: unknown): void {
    const store = this.storeFor(self);
    const result = this.settings.async ? Promise.resolve(value) : value;
    // No caller has this promise yet, so nobody could handle its rejection.
    markHandled(this.keep(store, store.seize(args), result, false));
  }

  refresh(self: unknown, args: readonly unknown[]): unknown {
    const store = this.storeFor(self);
    const claim = store.claim(args);
    const run = {};
    if (claim > 0) store.startRefresh(claim, run);
    const end = (succeeded: boolean): boolean => store.refreshes?.end(claim, run, succeeded) ?? false;
    const fail = (error: unknown): never => {
      end(false);
      this.fail(store, claim > 0 ? Slots.None : -claim);
      throw error;
    };
    let result: unknown;
    try {
      result = this.fn.apply(self, args as unknown[]);
    } catch (error) {
      fail(error);
    }
    if (claim <= 0) return this.keep(store, -claim, result);
    const succeed = (value: unknown): unknown => {
      if (end(true)) store.replace(claim, followed ?? value);
      return value;
    };
    const followed = isPromise(result) ? follow(result, succeed, fail) : undefined;
    return followed ?? succeed(result);
  }

  private look(self: unknown, args: readonly unknown[]): unknown {
    const store = this.storeFor(self);
    const slot = store.find(args);
    return store.values[slot];
  }

  protected fail(store: Store, slot: Slot): void {
    store.abandon(slot);
    this.errors++;
  }

  /** Stores a result, and gives what its callers get. */
  protected keep(store: Store, slot: Slot, result: unknown, isOfRun = true): unknown {
    const kept = typeof result === 'object' || this.isNew ? this.watch(store, slot, result, isOfRun) : result;
    store.fill(slot, kept);
    return kept;
  }

  /** For a promise, gives one that rejects only once the entry is gone, so that a caller can try again at once. */
  private watch(store: Store, slot: Slot, result: unknown, isOfRun: boolean): unknown {
    const isVetted = isOfRun && this.isNew;
    if (!isPromise(result)) {
      if (isVetted) this.vet(result);
      return result;
    }
    const followed = this.follower(isOfRun)(
      result,
      isVetted ? (value) => (this.vet(value), value) : undefined,
      (error) => {
        if (store.values[slot] === followed) store.remove(slot, 'deleted');
        if (isOfRun) this.errors++;
        throw error;
      },
    );
    return followed ?? result;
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

function claimAll(this: Store, ...args: unknown[]): Claim {
  return this.claim(args);
}
