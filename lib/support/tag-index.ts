import { SteadyMap } from './steady-map';

/** Hears when a tag comes into use in an index, and when it goes out of use. */
export interface TagListener {
  add(tag: string): void;
  remove(tag: string): void;
}

/** Finds items by their tags. An item must not be a Set. */
export class TagIndex<Item extends object> {
  /** Most tags have one item, which needs no Set. */
  private readonly byTag = new SteadyMap<string, Item | Set<Item>>();

  constructor(private readonly listener?: TagListener) {}

  add(item: Item, tag: string): void {
    const others = this.byTag.get(tag);
    if (others === undefined) {
      this.listener?.add(tag);
      this.byTag.set(tag, item);
    } else if (others instanceof Set) others.add(item);
    else if (others !== item) this.byTag.set(tag, new Set([others, item]));
  }

  remove(item: Item, tag: string): void {
    const items = this.byTag.get(tag);
    if (items instanceof Set ? !items.delete(item) || items.size > 0 : items !== item) return;
    this.byTag.vacate(tag);
    this.listener?.remove(tag);
  }

  /** A list of its own, so that the index may change while that is walked. */
  itemsWith(tag: string): Item[] {
    const items = this.byTag.get(tag);
    return items === undefined ? [] : items instanceof Set ? [...items] : [items];
  }

  removeWhere(test: (item: Item) => boolean): void {
    for (const tag of this.byTag.keys()) {
      for (const item of this.itemsWith(tag)) if (test(item)) this.remove(item, tag);
    }
  }
}
