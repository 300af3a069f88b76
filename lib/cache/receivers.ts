import type { Slot } from '../engines/engine';
import { idOf } from '../keys/identity';
import { isObject } from '../kinds';
import type { SlotKeeper, Store } from './store';

/** The entries of one instance. It does not refer to the instance. */
interface Receiver {
  readonly id: number;
  readonly slots: Set<Slot>;
}

/**
 * Wraps a method's result so that it lives only while both its entry and its instance do. Held directly, a
 * result that refers to its instance would keep it alive.
 */
export function tieTo(self: unknown, value: unknown): unknown {
  return isObject(self) && isObject(value) ? new WeakMap().set(self, value) : value;
}

export function untie(self: unknown, stored: unknown): unknown {
  return isObject(stored) && isObject(self) ? (stored as WeakMap<object, unknown>).get(self) : stored;
}

/** The option `method`: which entries are whose. */
export class Receivers implements SlotKeeper {
  private readonly byId = new Map<number, Receiver>();
  private bySlot: (Receiver | undefined)[] = [];
  /** In a bounded cache, a collected instance's entries age out by themselves. */
  private readonly collected: FinalizationRegistry<number> | undefined;

  constructor(
    private readonly store: Store<unknown>,
    bounded: boolean,
  ) {
    this.collected = bounded ? undefined : new FinalizationRegistry((id) => this.removeEntriesOf(id));
    store.addKeeper(this);
  }

  attach(slot: Slot, self: object): void {
    const id = idOf(self);
    let receiver = this.byId.get(id);
    if (receiver === undefined) {
      receiver = { id, slots: new Set() };
      this.collected?.register(self, id, receiver);
      this.byId.set(id, receiver);
    }
    while (this.bySlot.length < slot) this.bySlot.push(undefined);
    this.bySlot[slot] = receiver;
    receiver.slots.add(slot);
  }

  removeEntriesOf(id: number): void {
    for (const slot of this.byId.get(id)?.slots ?? []) this.store.remove(slot);
  }

  release(slot: Slot): void {
    const receiver = this.bySlot[slot];
    if (receiver === undefined) return;
    receiver.slots.delete(slot);
    this.bySlot[slot] = undefined;
    if (receiver.slots.size > 0) return;
    this.byId.delete(receiver.id);
    this.collected?.unregister(receiver);
  }

  clear(): void {
    for (const receiver of this.byId.values()) this.collected?.unregister(receiver);
    this.byId.clear();
    this.bySlot = [];
  }
}
