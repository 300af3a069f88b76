import { type Engine, type Slot } from '../engines/engine';
import { follow, markHandled, mayBePromise } from '../support/promises';
import type { Settings } from '../wrap/options';
import type { AnyFunction, CacheInfo } from '../wrap/types';
import type { Cache } from './cache';
import { type Claim, Store, VACANT } from './store';

/** An unshared cache with no option that needs a layer. Its store holds the results themselves. */
export class PlainCache implements Cache {
  protected hits = 0;
  protected misses = 0;
  /** Made on first use, and dropped by a clear. */
  private store: Store | undefined = undefined;

  constructor(
    readonly engine: Engine,
    readonly original: AnyFunction,
    readonly settings: Settings,
    private readonly fn: AnyFunction,
  ) {}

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
            store.abandon(-claim);
            throw error;
          }
          return keep(store, -claim, result);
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
            store.abandon(-claim);
            throw error;
          }
          return keep(store, -claim, result);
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
          store.abandon(-claim);
          throw error;
        }
        return keep(store, -claim, result);
      },
    }[''];
  }
  /* eslint-enable prefer-rest-params, @typescript-eslint/no-this-alias */

  protected storeFor(_self: unknown): Store {
    return (this.store ??= new Store(this, this.settings.maxsize));
  }

  protected get size(): number {
    return this.store?.size ?? 0;
  }

  info(): CacheInfo {
    return { hits: this.hits, misses: this.misses, maxsize: this.settings.maxsize, currsize: this.size };
  }

  clear(): void {
    this.store?.close();
    this.store = undefined;
    this.hits = this.misses = 0;
  }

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
    markHandled(keep(store, store.seize(args), result));
  }

  private look(self: unknown, args: readonly unknown[]): unknown {
    const store = this.storeFor(self);
    const slot = store.find(args);
    return store.values[slot];
  }
}

function claimAll(this: Store, ...args: unknown[]): Claim {
  return this.claim(args);
}

/** Stores a result, and gives what its callers get. */
function keep(store: Store, slot: Slot, result: unknown): unknown {
  const kept = typeof result === 'object' ? dropOnRejection(store, slot, result) : result;
  store.fill(slot, kept);
  return kept;
}

/** A promise that rejects only once the entry is gone, so that a caller can try again at once. */
function dropOnRejection(store: Store, slot: Slot, promise: unknown): unknown {
  if (!mayBePromise(promise)) return promise;
  const followed = follow(promise, undefined, (error) => {
    if (store.values[slot] === followed) store.remove(slot, 'deleted');
    throw error;
  });
  return followed ?? promise;
}
