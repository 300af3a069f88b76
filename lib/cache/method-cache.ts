import { Slots } from '../engines/engine';
import { is } from '../support/built-ins';
import { isObject } from '../support/kinds';
import { isPromise } from '../support/promises';
import { tiesOf } from '../support/ties';
import type { AnyFunction } from '../wrap/types';
import type { Wrapping } from './cache';
import { Census, Tally } from './census';
import type { Contents } from './local-cache';
import { DirectCache } from './plain-cache';
import { type Observer, Store, VACANT } from './store';

const NEGATIVE_ZERO = Symbol();
const RUNNING = Symbol();

/** One instance's entries. A getter has only one, and needs no store unless something else happens to that. */
class Holding implements Observer {
  /** While there is no store: the result of the call with no arguments, or VACANT, or RUNNING. */
  lone: unknown = VACANT;
  store: Store | undefined = undefined;
  readonly tally = new Tally();
  readonly cohort: object | undefined;

  constructor(private readonly all: Holdings) {
    this.cohort = all.enrol(this.tally);
  }

  toStore(): Store {
    if (this.store !== undefined) return this.store;
    const { lone } = this;
    const store = new Store(this.all.owner, null, this);
    if (lone !== VACANT) store.claim([]);
    if (lone !== VACANT && lone !== RUNNING && store.fill(Slots.First, lone)) this.removed();
    this.lone = VACANT;
    return (this.store = store);
  }

  added(): void {
    this.tally.count.size++;
    this.all.size++;
  }

  removed(): void {
    this.tally.count.size--;
    this.all.size--;
  }
}

/** The holdings since the last clear. Each is tied to its instance, under this object as the key. */
class Holdings extends Census implements Contents {
  readonly evictions = 0;
  /** An object to stand for each `this` that is not one. */
  private readonly standIns = new Map<unknown, object>();

  constructor(readonly owner: Wrapping) {
    super();
  }

  of(self: unknown): Holding {
    const ties = tiesOf(isObject(self) ? self : this.standInFor(self));
    let holding = ties.get(this) as Holding | undefined;
    if (holding === undefined) ties.set(this, (holding = new Holding(this)));
    return holding;
  }

  drop(instance: object): void {
    const ties = tiesOf(instance);
    (ties.get(this) as Holding | undefined)?.toStore().close();
    ties.delete(this);
  }

  // The holdings go with this object, and their arguments go by identity under any definition.
  close(): void {}
  forgetDefined(): void {}

  private standInFor(self: unknown): object {
    const key = is(self, -0) ? NEGATIVE_ZERO : self;
    if (!this.standIns.has(key)) this.standIns.set(key, {});
    return this.standIns.get(key) as object;
  }
}

/** A plain, unbounded method. With no order to keep among instances, each can have entries of its own. */
export class MethodCache extends DirectCache<Holdings> {
  protected createContents(): Holdings {
    const { engine, original, settings } = this;
    return new Holdings({ engine, original, settings: { ...settings, method: false } });
  }

  protected storeFor(self: unknown): Store {
    return this.contents().of(self).toStore();
  }

  /* eslint-disable prefer-rest-params, @typescript-eslint/no-this-alias */
  override createFunction(length: number): AnyFunction {
    const cache = this;
    const general = super.createFunction(length);
    if (length > 0 || this.settings.async) return general;
    return {
      ''(this: unknown): unknown {
        const holding = arguments.length === 0 ? cache.contents().of(this) : undefined;
        if (holding === undefined || holding.store !== undefined || holding.lone === RUNNING)
          return general.apply(this, arguments as never);
        if (holding.lone !== VACANT) return (cache.hits++, holding.lone);
        cache.misses++;
        holding.lone = RUNNING;
        let result: unknown;
        try {
          result = cache.fn.call(this);
        } catch (error) {
          cache.fail(holding.toStore(), Slots.First);
          throw error;
        }
        if (cache.isNew || isPromise(result) || holding.store !== undefined)
          return cache.keep(holding.toStore(), Slots.First, result);
        holding.added();
        return (holding.lone = result);
      },
    }[''];
  }
  /* eslint-enable prefer-rest-params, @typescript-eslint/no-this-alias */

  clearInstance(self: object): void {
    this.contents().drop(self);
  }
}
