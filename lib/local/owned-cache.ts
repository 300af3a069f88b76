import { Slot } from '../engine/engine';
import { type List, modeOf } from '../keys/tuples';
import type { Settings } from '../options/settings';
import type { Store } from '../store/store';
import { MOST_IN_WEAK_MAP } from '../support/attachments';
import { isObject } from '../support/kinds';
import { isPromise } from '../support/promises';
import type { AnyFunction } from '../types';
import { DirectCache, type Place, toList } from './direct-cache';
import { OwnerTree } from './owner-tree';

/** Any more are taken to be short-lived, and an attachment lets their entries die young with them. */
const FEW_INSTANCES = 1024;

/** Stands in a key for an owner that comes after another argument. */
const AN_OWNER = {};

/**
 * An unbounded cache whose entries have owners: the instance with `method`, or the objects among the arguments
 * with `weak`. With no order to keep among owners, each can have entries of its own.
 */
export class OwnedCache extends DirectCache<OwnerTree> {
  /** One instance's entries must be found to be cleared, which with weak arguments too they could not. */
  static serves(settings: Settings): boolean {
    return settings.method !== settings.weak && settings.maxsize === null && modeOf(settings) === 'identity';
  }

  protected createContents(): OwnerTree {
    const { engine, original, settings } = this;
    const owner = { engine, original, settings: { ...settings, method: false, weak: false } };
    return new OwnerTree(owner, settings.method ? FEW_INSTANCES : MOST_IN_WEAK_MAP);
  }

  protected placeOf(self: unknown, args: List): Place {
    const tree = this.contents();
    if (this.settings.method) return { parts: args, store: tree.ofInstance(self).toStore() };
    let branch = tree.root;
    const parts: unknown[] = [];
    for (const value of args) {
      if (isObject(value)) {
        branch = branch.child(value);
        if (parts.length > 0) parts.push(AN_OWNER);
      } else parts.push(value);
    }
    return { parts, store: branch.toStore() };
  }

  /* eslint-disable prefer-rest-params, prefer-spread, @typescript-eslint/no-this-alias -- a hit then makes no array */
  createFunction(): AnyFunction {
    const cache = this;
    const { fn } = this;
    const { method } = this.settings;
    return {
      ''(this: unknown): unknown {
        let branch = method ? cache.contents().ofInstance(this) : cache.contents().root;
        let owners = 0;
        while (!method && owners < arguments.length && isObject(arguments[owners]))
          branch = branch.child(arguments[owners++] as object);

        const isLone = owners === arguments.length;
        if (isLone && branch.hasLone()) return (cache.hits++, branch.lone);
        let store: Store | undefined;
        let found = -Slot.First;
        if (!isLone || !branch.reserveLone()) {
          const place =
            owners + 1 === arguments.length
              ? undefined
              : cache.placeOf(this, toList.apply(undefined, arguments as never));
          store = place ? place.store : branch.toStore();
          found = place ? store.findOrReserve(place.parts) : store.findOrReserveOne(arguments[owners]);
          if (found > 0) return (cache.hits++, store.values[found]);
        }

        cache.misses++;
        let result: unknown;
        try {
          result = fn.apply(this, arguments as never);
        } catch (error) {
          cache.fail(store ?? branch.toStore(), -found);
          throw error;
        }
        // No change to an argument that goes by identity changes the key, so the arguments need not be watched.
        if (isPromise(result)) return cache.keepPromise(store ?? branch.toStore(), -found, result, this, []);
        store ??= branch.store;
        if (store !== undefined) return cache.keep(store, -found, result);
        branch.added();
        branch.lone = result;
        cache.checkFirstResult(result);
        return result;
      },
    }[''];
  }
  /* eslint-enable prefer-rest-params, prefer-spread, @typescript-eslint/no-this-alias */

  clearInstance(self: object): void {
    if (this.settings.method) this.contents().root.clearChild(self);
  }
}
