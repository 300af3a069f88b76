import type { Address } from './server';

/** The most keys in one command, so that Redis is soon free for others. A single call may have more. */
const KEYS_IN_BATCH = 512;

/**
 * The most keys that Redis is asked for at once. Later batches then queue behind the misses of earlier ones, so no
 * command waits behind thousands of others, however many calls are made together.
 */
const KEYS_UNDER_WAY = 2048;

/** A fresh entry, as a batch has found it. */
export interface Hit {
  readonly body: string;
  /** For how many milliseconds it was fresh. */
  readonly left: number;
  readonly stamp: string;
  /** When its batch was sent, by `realNow` and by `Inputs.nextMoment`. */
  readonly asked: number;
  readonly moment: number;
}

/** A call that waits for its batch. With no hit, it must ask Redis by itself. */
export interface Read {
  readonly address: Address;
  readonly resolve: (hit: Hit | undefined) => void;
}

/** Gathers the reads of one turn, for keys that one command can reach. Speed: "10,000 hits in Redis at once". */
export class Batches {
  private hasTurnBegun = false;
  /** The batches that have yet to be sent, oldest first. The last is still being filled. */
  private readonly waiting: { readonly reads: Read[]; keys: number }[] = [];
  private keysUnderWay = 0;

  /** `send` must resolve each read, and never rejects. */
  constructor(private readonly send: (reads: readonly Read[]) => Promise<void>) {}

  /** Gives nothing to the first call of a turn. That may well be the only one, and a batch would delay its miss. */
  join(address: Address): Promise<Hit | undefined> | undefined {
    if (!this.hasTurnBegun) {
      this.hasTurnBegun = true;
      // Fake timers may hold back `queueMicrotask`, but not a promise.
      void Promise.resolve().then(this.endTurn);
      return undefined;
    }
    return new Promise((resolve) => this.add({ address, resolve }));
  }

  private readonly endTurn = (): void => {
    this.hasTurnBegun = false;
    this.sendWaiting();
  };

  private add(read: Read): void {
    const keys = 1 + read.address.labels.length;
    const last = this.waiting.at(-1);
    if (last !== undefined && last.keys + keys <= KEYS_IN_BATCH) {
      last.reads.push(read);
      last.keys += keys;
    } else {
      // Redis can work on the full batch while the turn goes on.
      this.sendWaiting();
      this.waiting.push({ reads: [read], keys });
    }
  }

  private sendWaiting(): void {
    while (this.keysUnderWay < KEYS_UNDER_WAY) {
      const batch = this.waiting.shift();
      if (batch === undefined) return;
      const { reads, keys } = batch;
      // A batch of one would save a hit nothing, and cost a miss a round trip.
      if (reads.length === 1) reads[0].resolve(undefined);
      else void this.sendCounted(reads, keys);
    }
  }

  private async sendCounted(reads: readonly Read[], keys: number): Promise<void> {
    this.keysUnderWay += keys;
    await this.send(reads);
    this.keysUnderWay -= keys;
    this.sendWaiting();
  }
}
