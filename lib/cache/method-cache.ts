import { isObject } from '../support/kinds';
import type { Wrapping } from './cache';
import type { Contents } from './local-cache';
import { DirectCache } from './plain-cache';
import { type Observer, Store } from './store';
import { tiesOf } from './ties';

interface Count {
  size: number;
}

const NEGATIVE_ZERO = Symbol('-0');

/** Counts a store's entries, and is collected with that store. */
class Tally implements Observer {
  readonly own: Count = { size: 0 };

  constructor(private readonly total: Count) {}

  added(): void {
    this.own.size++;
    this.total.size++;
  }

  removed(): void {
    this.own.size--;
    this.total.size--;
  }
}

/** The instances' stores since the last clear. Each is tied to its instance, under this object as the key. */
class Stores implements Contents {
  size = 0;
  readonly evictions = 0;
  private readonly collected = new FinalizationRegistry<Count>((own) => (this.size -= own.size));
  /** An object to stand for each `this` that is not one. */
  private standIns: Map<unknown, object> | undefined = undefined;

  constructor(private readonly owner: Wrapping) {}

  of(self: unknown): Store {
    const instance = isObject(self) ? self : this.standInFor(self);
    return (tiesOf(instance).get(this) as Store | undefined) ?? this.add(instance);
  }

  drop(instance: object): void {
    const ties = tiesOf(instance);
    (ties.get(this) as Store | undefined)?.close();
    ties.delete(this);
  }

  // The stores go with this object, and their arguments go by identity under any definition.
  close(): void {}
  forgetDefined(): void {}

  private add(instance: object): Store {
    const tally = new Tally(this);
    const store = new Store(this.owner, null, tally);
    // Watching the instance or the store would keep the results from dying young.
    this.collected.register(tally, tally.own);
    tiesOf(instance).set(this, store);
    return store;
  }

  private standInFor(self: unknown): object {
    const key = Object.is(self, -0) ? NEGATIVE_ZERO : self;
    const standIns = (this.standIns ??= new Map<unknown, object>());
    if (!standIns.has(key)) standIns.set(key, {});
    return standIns.get(key) as object;
  }
}

/** A plain, unbounded method. With no order to keep among instances, each can have a store of its own. */
export class MethodCache extends DirectCache<Stores> {
  protected createContents(): Stores {
    const { engine, original, settings } = this;
    return new Stores({ engine, original, settings: { ...settings, method: false } });
  }

  protected storeFor(self: unknown): Store {
    return this.contents.of(self);
  }

  clearInstance(self: object): void {
    this.contents.drop(self);
  }
}
