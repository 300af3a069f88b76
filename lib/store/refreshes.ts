import type { Slot } from '../engine/engine';

/** The refreshes of one slot since its key was last deleted, set or evicted. */
interface Series {
  /** Those that may still be stored, oldest first. */
  readonly current: Refresh[];
  /** How many have not ended, which includes those that a later one has displaced. */
  unfinished: number;
}

/** A run that is to replace a slot's entry. */
export class Refresh {
  /** Whether its result is a promise that has yet to settle. `value` can then stand in the slot meanwhile. */
  isPending = false;
  /** Until it ends. */
  series: Series | undefined = undefined;

  constructor(
    readonly slot: Slot,
    public value: unknown,
  ) {}
}

/** Keeps track of the refreshes that are under way. `Slots` has the rules for them. */
export class Refreshes {
  private readonly bySlot = new Map<Slot, Series>();

  start(refresh: Refresh): void {
    const series = this.bySlot.get(refresh.slot) ?? { current: [], unfinished: 0 };
    this.bySlot.set(refresh.slot, series);
    series.current.push(refresh);
    series.unfinished++;
    refresh.series = series;
  }

  /** The slot's refreshes that may still be stored, oldest first. */
  of(slot: Slot): readonly Refresh[] {
    return this.bySlot.get(slot)?.current ?? [];
  }

  /** Whether the refresh has not ended, and its slot's entry has been replaced since by refreshes alone. */
  isUndisturbed({ slot, series }: Refresh): boolean {
    return series !== undefined && this.bySlot.get(slot) === series;
  }

  /** Ends a refresh. Gives how many that began before it may still be stored, or -1 if it may not be itself. */
  end(refresh: Refresh): number {
    const { slot, series } = refresh;
    if (series === undefined) return -1;
    const position = series.current.indexOf(refresh);
    if (position >= 0) series.current.splice(position, 1);
    if (--series.unfinished === 0 && this.bySlot.get(slot) === series) this.bySlot.delete(slot);
    refresh.series = undefined;
    return position;
  }

  /** Keeps out the slot's oldest refreshes, and gives them. */
  displace(slot: Slot, count: number): Refresh[] {
    return this.bySlot.get(slot)?.current.splice(0, count) ?? [];
  }

  /** Keeps out all of the slot's refreshes, and gives them. */
  cancel(slot: Slot): Refresh[] {
    const cancelled = this.displace(slot, Infinity);
    this.bySlot.delete(slot);
    return cancelled;
  }

  get slots(): Slot[] {
    return [...this.bySlot.keys()];
  }

  has(slot: Slot): boolean {
    return this.bySlot.size > 0 && this.bySlot.has(slot);
  }
}
