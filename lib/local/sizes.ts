import { type Slots, VACANT } from '../store/slots';
import { describe } from '../support/describe';
import { invalidArgument } from '../support/errors';
import type { AnyFunction } from '../types';
import type { Entry } from './entry';

/** The options `size` and `maxbytes` in memory. */
export class Sizes {
  private sum = 0;
  /** How many entries are in the sum. That falls out of step with the store if the stack runs out in a change. */
  private counted = 0;

  constructor(
    private readonly store: Slots,
    private readonly sizeOf: AnyFunction,
    private readonly most: number,
  ) {}

  get total(): number {
    this.catchUp();
    return this.sum;
  }

  /** Asks for a result's size. Gives nothing if that is too large to keep. */
  measure(value: unknown): number | undefined {
    const { sizeOf } = this;
    const bytes: unknown = sizeOf(value);
    if (typeof bytes !== 'number' || !(bytes >= 0)) {
      throw invalidArgument(`The option 'size' must return a number, 0 or more, not ${describe(bytes)}.`);
    }
    // A change that was cut short is mended here, before the next one can hide it.
    this.catchUp();
    return bytes > this.most || bytes === Infinity ? undefined : bytes;
  }

  add({ bytes }: Entry): void {
    this.sum += bytes;
    this.counted++;
  }

  remove({ bytes }: Entry): void {
    // Fractions would leave a remainder.
    this.sum = --this.counted === 0 ? 0 : this.sum - bytes;
  }

  /** Gives an entry its size. A promise is in the store by then, at no size. */
  resize(entry: Entry, bytes: number): void {
    if (this.store.values[entry.slot] === entry) this.sum += bytes - entry.bytes;
    entry.bytes = bytes;
  }

  /** Evicts down to the bound. */
  trim(): void {
    while (this.total > this.most && this.store.size > 0) this.store.evict();
  }

  private catchUp(): void {
    if (this.counted === this.store.size) return;
    let sum = 0;
    for (const entry of this.store.values) if (entry !== VACANT) sum += (entry as Entry).bytes;
    this.sum = sum;
    this.counted = this.store.size;
  }
}
