import { partsOf } from '../cache/call';
import { Few, type List } from '../keys/tuples';
import { Store } from '../store/store';
import { isPromise } from '../support/promises';
import type { AnyFunction } from '../types';
import { DirectCache, type Place, toList } from './direct-cache';

/* eslint-disable prefer-rest-params, prefer-spread, @typescript-eslint/no-this-alias -- a hit then makes no array */

/**
 * One store for all calls. Its cached function has four forms, which differ only in how they find the slot. They
 * share no code, so that V8 optimizes each for its own calls, and so that the function runs from one small frame
 * and recursion can go deep.
 */
export class PlainCache extends DirectCache<Store> {
  protected createContents(): Store {
    return new Store(this, this.settings.maxsize);
  }

  protected placeOf(self: unknown, args: List): Place {
    return { parts: partsOf(this.settings, self, args), store: this.contents() };
  }

  createFunction(length: number): AnyFunction {
    const { key } = this.settings;
    if (key) return this.createKeyed(key);
    return length === 1 ? this.createUnary() : length > Few.Most ? this.createLong() : this.createGeneral();
  }

  /**
   * Speed: it is right for any call, but expects one argument, as in "hit, one integer". It picks the look-up
   * for that argument's type itself, so that V8 inlines only those in use: "new objects, each used three times".
   */
  private createUnary(): AnyFunction {
    const cache = this;
    const { fn } = this;
    return {
      ''(this: unknown, a: unknown): unknown {
        const store = cache.contents();
        const found =
          arguments.length !== 1
            ? store.findOrReserve(toList.apply(undefined, arguments as never))
            : typeof a === 'string'
              ? store.findOrReserveString(a)
              : typeof a === 'object'
                ? store.findOrReserveObject(a)
                : store.findOrReserveOne(a);
        if (found > 0) return (cache.hits++, store.values[found]);
        cache.misses++;
        let result: unknown;
        try {
          result = arguments.length === 1 ? fn.call(this, a) : fn.apply(this, arguments as never);
        } catch (error) {
          cache.fail(store, -found);
          throw error;
        }
        if (!isPromise(result)) return cache.keep(store, -found, result);
        const args = arguments.length === 1 ? [a] : toList.apply(undefined, arguments as never);
        return cache.keepPromise(store, -found, result, this, args);
      },
    }[''];
  }

  private createGeneral(): AnyFunction {
    const cache = this;
    const { fn } = this;
    return {
      ''(this: unknown, a: unknown, b: unknown, c: unknown = undefined): unknown {
        const store = cache.contents();
        const found =
          arguments.length === 1
            ? store.findOrReserveOne(a)
            : arguments.length === 2 || arguments.length === 3
              ? store.findOrReserveFew(arguments.length, a, b, c)
              : store.findOrReserve(toList.apply(undefined, arguments as never));
        if (found > 0) return (cache.hits++, store.values[found]);
        cache.misses++;
        let result: unknown;
        try {
          result = fn.apply(this, arguments as never);
        } catch (error) {
          cache.fail(store, -found);
          throw error;
        }
        if (!isPromise(result)) return cache.keep(store, -found, result);
        return cache.keepPromise(store, -found, result, this, toList.apply(undefined, arguments as never));
      },
    }[''];
  }

  /** Speed: "five mixed arguments" takes 1.2 times as long in the general form. */
  private createLong(): AnyFunction {
    const cache = this;
    const { fn } = this;
    return {
      ''(this: unknown, ...args: unknown[]): unknown {
        const store = cache.contents();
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
        if (!isPromise(result)) return cache.keep(store, -found, result);
        return cache.keepPromise(store, -found, result, this, args);
      },
    }[''];
  }

  private createKeyed(keyOf: AnyFunction): AnyFunction {
    const cache = this;
    const { fn } = this;
    return {
      ''(this: unknown): unknown {
        const key: unknown = keyOf.apply(this, arguments as never);
        const store = cache.contents();
        const found = store.findOrReserveOne(key);
        if (found > 0) return (cache.hits++, store.values[found]);
        cache.misses++;
        let result: unknown;
        try {
          result = fn.apply(this, arguments as never);
        } catch (error) {
          cache.fail(store, -found);
          throw error;
        }
        if (!isPromise(result)) return cache.keep(store, -found, result);
        return cache.keepPromise(store, -found, result, this, toList.apply(undefined, arguments as never));
      },
    }[''];
  }
}
