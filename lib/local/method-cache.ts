import { Slot } from '../engine/engine';
import { is } from '../support/built-ins';
import { isObject } from '../support/kinds';
import { isPromise } from '../support/promises';
import { attachmentsOf } from '../support/attachments';
import type { AnyFunction } from '../types';
import type { Wrapping } from '../cache/cache';
import { LiveCount, InstanceCount } from './live-count';
import type { Contents } from './local-cache';
import { DirectCache } from './plain-cache';
import { type Observer, VACANT } from '../store/slots';
import { Store } from '../store/store';

const NEGATIVE_ZERO = Symbol();
const RUNNING = Symbol();

/**
 * One instance's entries. A getter has only one, and needs no store unless something else happens to that.
 * Speed: "a getter of short-lived instances" takes 1.8 times as long with a store.
 */
class InstanceEntries implements Observer {
  /** While there is no store: the result of the call with no arguments, or VACANT, or RUNNING. */
  lone: unknown = VACANT;
  store: Store | undefined = undefined;
  private readonly count: InstanceCount;
  private readonly batch: object | undefined;

  /** The count of `earlier` entries of the instance is taken over, since it is watched for as long as that lives. */
  constructor(
    private readonly all: Instances,
    earlier?: InstanceEntries,
  ) {
    this.count = earlier?.count ?? new InstanceCount();
    this.batch = earlier ? earlier.batch : all.total.enrol(this.count);
  }

  toStore(): Store {
    if (this.store !== undefined) return this.store;
    const { lone } = this;
    const store = new Store(this.all.owner, null, this);
    if (lone !== VACANT) store.findOrReserve([]);
    if (lone !== VACANT && lone !== RUNNING && store.fill(Slot.First, lone)) this.removed();
    this.lone = VACANT;
    return (this.store = store);
  }

  added(): void {
    this.count.home.size++;
    this.all.total.size++;
  }

  removed(): void {
    this.count.home.size--;
    this.all.total.size--;
  }
}

/** The entries of all instances since the last clear. Each instance's are attached to it, under this object. */
class Instances implements Contents {
  readonly evictions = 0;
  readonly total = new LiveCount();
  /** An object to stand for each `this` that is not one. */
  private readonly standIns = new Map<unknown, object>();

  constructor(readonly owner: Wrapping) {}

  get size(): number {
    return this.total.size;
  }

  of(self: unknown): InstanceEntries {
    const attachments = attachmentsOf(isObject(self) ? self : this.standInFor(self));
    let own = attachments.get(this) as InstanceEntries | undefined;
    if (own === undefined) attachments.set(this, (own = new InstanceEntries(this)));
    return own;
  }

  drop(instance: object): void {
    const attachments = attachmentsOf(instance);
    const own = attachments.get(this) as InstanceEntries | undefined;
    if (own === undefined) return;
    own.toStore().close();
    attachments.set(this, new InstanceEntries(this, own));
  }

  /** The entries go with this object. */
  close(): void {
    this.total.close();
  }

  /** The arguments go by identity under any definition. */
  forgetDefined(): void {}

  private standInFor(self: unknown): object {
    const key = is(self, -0) ? NEGATIVE_ZERO : self;
    if (!this.standIns.has(key)) this.standIns.set(key, {});
    return this.standIns.get(key) as object;
  }
}

/** A plain, unbounded method. With no order to keep among instances, each can have entries of its own. */
export class MethodCache extends DirectCache<Instances> {
  protected createContents(): Instances {
    const { engine, original, settings } = this;
    return new Instances({ engine, original, settings: { ...settings, method: false } });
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
        const own = arguments.length === 0 ? cache.contents().of(this) : undefined;
        if (own === undefined || own.store !== undefined || own.lone === RUNNING)
          return general.apply(this, arguments as never);
        if (own.lone !== VACANT) return (cache.hits++, own.lone);
        cache.misses++;
        own.lone = RUNNING;
        let result: unknown;
        try {
          result = cache.fn.call(this);
        } catch (error) {
          cache.fail(own.toStore(), Slot.First);
          throw error;
        }
        if (cache.isNew || isPromise(result) || own.store !== undefined)
          return cache.keepObject(own.toStore(), Slot.First, result, []);
        own.added();
        return (own.lone = result);
      },
    }[''];
  }
  /* eslint-enable prefer-rest-params, @typescript-eslint/no-this-alias */

  clearInstance(self: object): void {
    this.contents().drop(self);
  }
}
