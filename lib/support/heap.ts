/** A binary heap with the least `due` on top. */
export class Heap<Item extends { readonly due: number }> {
  items: Item[] = [];

  get top(): Item | undefined {
    return this.items.length > 0 ? this.items[0] : undefined;
  }

  push(item: Item): void {
    const { items } = this;
    let at = items.length;
    for (let parent = (at - 1) >> 1; at > 0 && items[parent].due > item.due; parent = (at - 1) >> 1) {
      items[at] = items[parent];
      at = parent;
    }
    items[at] = item;
  }

  pop(): void {
    const { items } = this;
    const item = items.pop() as Item;
    if (items.length === 0) return;
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && items[child + 1].due < items[child].due) child++;
      if (items[child].due >= item.due) break;
      items[at] = items[child];
      at = child;
    }
    items[at] = item;
  }

  keepOnly(test: (item: Item) => boolean): void {
    const { items } = this;
    this.items = [];
    for (const item of items) if (test(item)) this.push(item);
  }
}
