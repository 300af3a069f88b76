import type { Wrapping } from '../cache/cache';
import { tell } from '../cache/listeners';
import { type Slots, VACANT } from '../store/slots';
import { isObject } from '../support/kinds';
import { isPromise } from '../support/promises';
import type { DisposeReason } from '../types';
import { Entry } from './entry';

/**
 * The option `dispose`. An entry is due once it has both a value and a reason to leave, which a promise can get
 * in either order. It then waits in a queue until the cache is consistent again.
 */
export class Disposer {
  private readonly queue: Entry[] = [];
  /** The entries that wait to see whether `cache_set` stores their very value again. */
  private held: Set<Entry> | undefined = undefined;
  private isFlushing = false;

  constructor(
    private readonly store: Slots,
    private readonly wrapping: Wrapping,
  ) {}

  settle(entry: Entry, value: unknown): void {
    entry.value = value;
    this.enqueueIfDue(entry);
  }

  leave(entry: Entry, reason: DisposeReason): void {
    if (entry.reason !== undefined) return;
    entry.reason = reason;
    this.enqueueIfDue(entry);
  }

  /** Keeps an entry from being disposed of, if `value` may turn out to be its own. Gives true if so. */
  hold(old: Entry, value: unknown): boolean {
    const mayBeOwn =
      isObject(value) && (old.isPending || (isPromise(value) ? isObject(old.value) : value === old.value));
    if (mayBeOwn) (this.held ??= new Set()).add(old);
    return mayBeOwn;
  }

  /** Ends a hold. The entry that has replaced the old one has its value by now, unless that was not stored. */
  release(old: Entry, successor: Entry | undefined): void {
    this.held?.delete(old);
    if (!isObject(old.value) || old.value !== successor?.value) this.enqueueIfDue(old);
  }

  /** Disposes of a value that has come after its run's deadline. */
  discardLate({ slot }: Entry, value: unknown): void {
    const late = new Entry(slot);
    // Like the value of a background refresh, it reaches no caller, and may be the very one that is stored.
    late.revalidates = new Entry(slot);
    late.reason = 'expired';
    this.settle(late, value);
    this.flush();
  }

  /** Calls `dispose`, which may call or change any cache. What it adds to the queue does not nest. */
  flush(): void {
    const { queue } = this;
    if (this.isFlushing || queue.length === 0) return;
    this.isFlushing = true;
    let done = 0;
    try {
      while (done < queue.length) this.dispose(queue[done++]);
    } finally {
      this.isFlushing = false;
      if (done < queue.length) queue.splice(0, done);
      // Speed: setting the length would free the array's memory, in "dispose, 1,000 kept of 10,000".
      else while (done-- > 0) queue.pop();
    }
  }

  private enqueueIfDue(entry: Entry): void {
    if (entry.value !== VACANT && entry.reason !== undefined && !this.held?.has(entry))
      this.queue.push(entry);
  }

  /** Whether a function that returns one object again and again has merely renewed it. */
  private isRenewed({ slot, value, reason, revalidates }: Entry): boolean {
    if (!isObject(value) || (reason !== 'replaced' && revalidates === undefined)) return false;
    return value === revalidates?.value || value === (this.store.values[slot] as Entry | undefined)?.value;
  }

  private dispose(entry: Entry): void {
    if (!this.isRenewed(entry)) tell('dispose', this.wrapping, entry.value, [entry.reason]);
  }
}
