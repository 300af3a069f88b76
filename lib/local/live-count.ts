import { type CollectionListener, stopWatching, watchForCollection } from '../support/collection';

const enum Many {
  /** Up to this many entries, each count is watched from the start. */
  From = 1024,
  BatchSize = 128,
}

/** The number of entries in one branch. It leads to none of them, since what is watched cannot die young. */
export class OwnedCount {
  size = 0;
  /** Where the number is: here, until it has to outlive this object. */
  home: { size: number } = this;
}

/** Takes a branch's entries off the total once its count has been collected. */
class WatchedCount implements CollectionListener {
  constructor(
    public size: number,
    private readonly total: LiveCount,
  ) {}

  collected(): void {
    this.total.size -= this.size;
  }
}

/**
 * Counts the entries whose owners are alive. Watching for an object's collection costs more than all
 * the rest of a miss, so many are watched in batches, and one by one only where some outlive a collection.
 * Speed: "a getter of short-lived instances" takes 1.4 times as long without batches.
 */
export class LiveCount {
  size = 0;
  private counts: OwnedCount[] = [];
  private batch: object | undefined = undefined;

  /** Gives an object that must be kept for as long as the count is, but not by the count. */
  enrol(count: OwnedCount): object | undefined {
    if (this.size < Many.From) return void this.watch(count);
    if (this.batch === undefined || this.counts.length === Many.BatchSize) this.startBatch();
    this.counts.push(count);
    return this.batch;
  }

  close(): void {
    stopWatching(this);
  }

  private watch(count: OwnedCount): void {
    const watched = new WatchedCount(count.size, this);
    count.home = watched;
    watchForCollection(count, watched, this);
  }

  private startBatch(): void {
    const counts: OwnedCount[] = (this.counts = []);
    const forgetAll = (): void => {
      for (const count of counts.splice(0)) this.size -= count.size;
    };
    const watchSurvivors = (): void => {
      if (this.counts === counts) this.batch = undefined;
      for (const count of counts.splice(0)) this.watch(count);
    };
    watchForCollection((this.batch = {}), { collected: forgetAll }, this);
    // Nothing holds this target, so it goes at the next full collection. If the batch does too, that comes first.
    watchForCollection({}, { collected: () => void Promise.resolve().then(watchSurvivors) }, this);
  }
}
