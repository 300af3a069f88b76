import { Slot } from '../engine/engine';
import { isObject } from '../support/kinds';
import { put } from '../support/put';
import { SMALL_MAP, SteadyMap } from '../support/steady-map';

/**
 * Finds the slot of a lone object or string, whose hash V8 keeps for a Map. Speed: without it, "new objects,
 * each used three times" takes 3.7 times as long, and "long paths with one prefix, unbounded" twice as long.
 */
export class MapIndex {
  private readonly map = new SteadyMap<unknown, Slot>();
  /** By slot. */
  private readonly keys: unknown[] = [undefined];
  /** The objects that have been deleted from a large Map. It would keep them alive if they stayed, as strings do. */
  private deleted: WeakMap<object, Slot> | undefined = undefined;
  private lastAdded = Slot.None;

  find(key: unknown): Slot {
    return this.map.get(key) ?? this.deleted?.get(key as object) ?? Slot.None;
  }

  /** Speed: a new object often comes several times in a row, as in "new objects, each used three times". */
  findObject(key: unknown): Slot {
    return this.keys[this.lastAdded] === key ? this.lastAdded : this.find(key);
  }

  add(slot: Slot, key: unknown): Slot {
    const { deleted } = this;
    put(this.keys, slot, key);
    if (deleted?.has(key as object)) deleted.set(key as object, slot);
    else this.map.set(key, slot);
    return (this.lastAdded = slot);
  }

  /** Drops the slot's key. Gives false if it has none. */
  remove(slot: Slot, wasEvicted: boolean): boolean {
    const { keys } = this;
    const key = slot < keys.length ? keys[slot] : undefined;
    if (key === undefined) return false;
    if (!wasEvicted || !this.map.delete(key)) this.removeForNow(key);
    keys[slot] = undefined;
    return true;
  }

  forEach(visit: (key: unknown, slot: Slot) => void): void {
    this.keys.forEach((key, slot) => key !== undefined && visit(key, slot));
  }

  private removeForNow(key: unknown): void {
    if (!isObject(key)) return this.map.vacate(key);
    if (!this.map.delete(key) || this.map.size > SMALL_MAP)
      (this.deleted ??= new WeakMap()).set(key, Slot.None);
  }
}
