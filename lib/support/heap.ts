/**
 * Items by when they are due. New ones wait unsorted behind a binary heap until the first of them is due, since
 * most are dropped before that.
 */
export class Heap<Item> {
  // Apart, so that the times are neither boxed nor far from each other.
  private readonly items: Item[] = [];
  private readonly dues: number[] = [];
  private sorted = 0;
  private soonestUnsorted = Infinity;

  get size(): number {
    return this.items.length;
  }

  push(item: Item, due: number): void {
    this.items.push(item);
    this.dues.push(due);
    if (due < this.soonestUnsorted) this.soonestUnsorted = due;
  }

  /** Removes and gives the first item, if that is due by `now`. */
  takeDue(now: number): Item | undefined {
    if (this.soonestUnsorted <= now) this.sort();
    return this.sorted > 0 && this.dues[0] <= now ? this.pop() : undefined;
  }

  keepOnly(test: (item: Item) => boolean): void {
    const { items, dues } = this;
    let kept = 0;
    for (let at = 0; at < items.length; at++) {
      if (!test(items[at])) continue;
      if (dues[at] < this.soonestUnsorted) this.soonestUnsorted = dues[at];
      this.move(at, kept++);
    }
    items.length = dues.length = kept;
    this.sorted = 0;
  }

  private move(from: number, to: number): void {
    this.items[to] = this.items[from];
    this.dues[to] = this.dues[from];
  }

  private sort(): void {
    const { items, dues } = this;
    for (; this.sorted < items.length; this.sorted++) {
      let at = this.sorted;
      const [item, due] = [items[at], dues[at]];
      for (; at > 0 && dues[(at - 1) >> 1] > due; at = (at - 1) >> 1) this.move((at - 1) >> 1, at);
      items[at] = item;
      dues[at] = due;
    }
    this.soonestUnsorted = Infinity;
  }

  private pop(): Item {
    const { items, dues } = this;
    const first = items[0];
    const last = --this.sorted;
    let at = 0;
    for (let child = 1; child < last; at = child, child = 2 * at + 1) {
      if (child + 1 < last && dues[child + 1] < dues[child]) child++;
      if (dues[child] >= dues[last]) break;
      this.move(child, at);
    }
    this.move(last, at);
    this.move(items.length - 1, last);
    items.pop();
    dues.pop();
    return first;
  }
}
