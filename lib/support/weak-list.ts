/** Objects that can be visited, and that leave when they are collected. */
export class WeakList<Item extends object> {
  private readonly references = new Set<WeakRef<Item>>();
  private collected: FinalizationRegistry<WeakRef<Item>> | undefined = undefined;

  add(item: Item): void {
    const reference = new WeakRef(item);
    this.references.add(reference);
    (this.collected ??= new FinalizationRegistry((dead) => this.references.delete(dead))).register(
      item,
      reference,
    );
  }

  alive(): Item[] {
    return [...this.references].flatMap((reference) => reference.deref() ?? []);
  }
}
