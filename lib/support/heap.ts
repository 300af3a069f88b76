/** Items by when they are due. */
export class Heap<Item> {
  // Apart, so that the times are neither boxed nor far from each other.
  private readonly items: Item[] = [];
  private readonly dues: number[] = [];

  get size(): number {
    return this.items.length;
  }

  get soonest(): number {
    return this.dues.at(0) ?? Infinity;
  }

  push(item: Item, due: number): void {
    const { items, dues } = this;
    let at = items.length;
    for (; at > 0 && dues[(at - 1) >> 1] > due; at = (at - 1) >> 1) this.move((at - 1) >> 1, at);
    items[at] = item;
    dues[at] = due;
  }

  /** Removes and gives the first item, if that is due by `now`. */
  takeDue(now: number): Item | undefined {
    const { items, dues } = this;
    const last = items.length - 1;
    if (last < 0 || dues[0] > now) return undefined;
    const first = items[0];
    let at = 0;
    for (let child = 1; child < last; at = child, child = 2 * at + 1) {
      if (dues[child + 1] < dues[child]) child++;
      if (dues[child] >= dues[last]) break;
      this.move(child, at);
    }
    this.move(last, at);
    items.pop();
    dues.pop();
    return first;
  }

  private move(from: number, to: number): void {
    this.items[to] = this.items[from];
    this.dues[to] = this.dues[from];
  }
}
