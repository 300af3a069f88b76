import type { Wrapping } from '../cache/cache';
import { type Observer, Store, VACANT } from '../cache/store';
import { type Slot, Slots } from '../engines/engine';
import { clearTimeout, realNow, setTimeout } from '../support/real-time';
import type { Address } from './server';

/** One key in this process: a call that is on its way, and then the copy of its result. */
export class Item implements Address {
  /** Of the value, sealed if `copy` is set. All calls get this one. */
  promise!: Promise<unknown>;
  callers = 1;
  /** Once Redis has been asked, a message that was missed could make the answer wrong. */
  hasAsked = false;
  /** Whether a message has come since Redis was last asked. */
  hasNews = false;
  /** For a copy. The time is by `realNow`. */
  slot: Slot = Slots.None;
  expires = 0;

  constructor(
    readonly digest: string,
    readonly labels: readonly string[],
    /** The call's parts if they are plain, and otherwise their cells. */
    public key: readonly unknown[] | Int32Array,
  ) {}
}

/** One function's items. A call finds a copy by its arguments, and a message finds any item by digest or label. */
export class Copies implements Observer {
  readonly store: Store;
  expirations = 0;
  private readonly byDigest = new Map<string, Item>();
  private readonly byTag = new Map<string, Set<Item>>();
  private readonly sleepers = new Map<string, Set<() => void>>();
  private untilSweep = 0;

  constructor(
    private readonly owner: Wrapping,
    /** The function's own label, which is the first of each item. */
    private readonly label: string,
  ) {
    this.store = new Store(owner, owner.settings.maxsize, this);
  }

  at(slot: Slot): Item | undefined {
    const item = this.store.values[slot];
    return item === VACANT ? undefined : (item as Item);
  }

  /** A call on its way, which another may join. A copy that is found here could not be served, and is dropped. */
  callFor(digest: string): Item | undefined {
    const item = this.byDigest.get(digest);
    if (item === undefined || item.slot === Slots.None) return item;
    if (realNow() >= item.expires) this.expirations++;
    this.drop(item);
    return undefined;
  }

  add(item: Item): void {
    this.byDigest.set(item.digest, item);
    for (const label of item.labels.slice(1))
      if (!this.byTag.get(label)?.add(item)) this.byTag.set(label, new Set([item]));
  }

  has(item: Item): boolean {
    return this.byDigest.get(item.digest) === item;
  }

  /** Makes a call's item a copy, unless it has been dropped on its way. */
  keep(item: Item, expires: number): void {
    const { store, owner } = this;
    if (!this.has(item) || owner.settings.maxsize === 0 || expires <= realNow()) return this.drop(item);
    if (this.untilSweep-- <= 0) this.sweep();
    const { key } = item;
    const { scratch } = owner.engine;
    const claim =
      key instanceof Int32Array
        ? store.cells.keys.withFrame(
            (frame) => (scratch.restore(key), scratch.close(frame), store.locateFrame(true, frame)),
          )
        : store.claim(key);
    if (claim >= 0 || !store.fill(-claim, item)) return this.drop(item);
    item.slot = -claim;
    item.expires = expires;
    item.key = [];
  }

  drop(item: Item): void {
    if (this.at(item.slot) === item) this.store.remove(item.slot, 'deleted');
    else this.removed(item);
  }

  removed(gone: unknown): void {
    const item = gone as Item;
    if (!this.has(item)) return;
    this.byDigest.delete(item.digest);
    for (const label of item.labels.slice(1)) {
      const items = this.byTag.get(label);
      if (items?.delete(item) && items.size === 0) this.byTag.delete(label);
    }
  }

  /** Drops what a change has outdated. Gives the number of copies among it. */
  outdate(digestOrLabel: string): number {
    const item = this.byDigest.get(digestOrLabel);
    const items =
      digestOrLabel === this.label ? this.byDigest.values() : item ? [item] : this.byTag.get(digestOrLabel);
    const before = this.store.size;
    this.wake(digestOrLabel);
    for (const outdated of items ?? []) {
      this.wake(outdated.digest);
      this.drop(outdated);
    }
    return before - this.store.size;
  }

  /** For when messages may have been missed. */
  distrust(): void {
    for (const item of this.byDigest.values()) if (item.hasAsked) this.outdate(item.digest);
  }

  sweep(): void {
    const now = realNow();
    for (const item of this.byDigest.values()) {
      if (item.slot === Slots.None || now < item.expires) continue;
      this.expirations++;
      this.drop(item);
    }
    this.untilSweep = 16 + 2 * this.byDigest.size;
  }

  /** Resolves when there is news of the key, or after this many milliseconds. */
  sleep(digest: string, time: number): Promise<void> {
    const { sleepers } = this;
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        if (wakers.delete(wake) && wakers.size === 0) sleepers.delete(digest);
        resolve();
      };
      const timer = setTimeout(wake, time);
      const wakers = (sleepers.get(digest) ?? new Set()).add(wake);
      sleepers.set(digest, wakers);
    });
  }

  wake(digest: string): void {
    const item = this.byDigest.get(digest);
    if (item) item.hasNews = true;
    this.sleepers.get(digest)?.forEach((wake) => wake());
  }
}
