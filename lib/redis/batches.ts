import type { Address } from '../remote/addresses';
import type { Complain } from '../remote/errors';
import { realNow } from '../support/real-time';
import type { Inputs, Reading } from './inputs';
import type { Server } from './server';
import { MOST_TIMEOUTS, type ServerHealth } from './server-health';

/** The most keys in one command, so that Redis is soon free for others. */
const KEYS_IN_BATCH = 512;

/**
 * While this many keys are being read, further batches are held back. They then queue behind the misses of the
 * earlier ones, so no command waits behind thousands of others, however many calls are made together. A batch
 * with no miss lets them all go, since on a slow link the holding would be most of their wait.
 */
const KEYS_UNDER_WAY = 2048;

/** For how many timeouts a batch is held back at most. That is part of its wait, so it must leave time for an answer. */
const LONGEST_HOLD = MOST_TIMEOUTS / 2;

/** A fresh entry, as a batch has found it. */
export interface Hit extends Reading {
  readonly body: string;
  /** When the batch was sent, by `realNow`, and for how many milliseconds the entry was fresh. */
  readonly asked: number;
  readonly left: number;
}

/** A call that waits for its batch. With no hit, it must ask Redis by itself. */
interface Read {
  readonly address: Address;
  readonly resolve: (hit: Hit | undefined) => void;
}

/** What the batches of one fleet have in common. */
export interface BatchContext {
  readonly server: Server;
  readonly inputs: Inputs;
  readonly complain: Complain;
}

/** Gathers the reads of one turn, for keys that one command can reach. Speed: "10,000 hits in Redis at once". */
export class Batches {
  private hasTurnBegun = false;
  /** The batch that is being filled. */
  private reads: Read[] = [];
  private keys = 0;
  private keysUnderWay = 0;
  /** Oldest first. */
  private readonly held: { readonly keys: number; readonly until: number; readonly release: () => void }[] =
    [];

  constructor(
    private readonly context: BatchContext,
    private readonly health: ServerHealth,
  ) {}

  /** Gives nothing to the first call of a turn. That may well be the only one, and a batch would delay its miss. */
  join(address: Address): Promise<Hit | undefined> | undefined {
    if (!this.hasTurnBegun) {
      this.hasTurnBegun = true;
      // Fake timers may hold back `queueMicrotask`, but not a promise.
      void Promise.resolve().then(this.endTurn);
      return undefined;
    }
    const keys = 1 + address.labels.length;
    if (this.keys + keys > KEYS_IN_BATCH) this.closeBatch();
    this.keys += keys;
    return new Promise((resolve) => this.reads.push({ address, resolve }));
  }

  private readonly endTurn = (): void => {
    this.hasTurnBegun = false;
    this.closeBatch();
  };

  private closeBatch(): void {
    const { reads, keys } = this;
    if (reads.length === 0) return;
    this.reads = [];
    this.keys = 0;
    // A batch of one would save a hit nothing, and cost a miss a round trip.
    if (reads.length === 1) reads[0].resolve(undefined);
    else void this.send(reads, keys);
  }

  /** After a fault each call asks by itself, which fails at once if Redis is down. */
  private async send(reads: readonly Read[], keys: number): Promise<void> {
    const { server, inputs, complain } = this.context;
    let [asked, askedAt, hits] = [0, 0, 0];
    try {
      await server.readBatch(reads, {
        held: this.admit(keys),
        onSend: () => ([asked, askedAt] = [realNow(), inputs.nextMoment()]),
        onEntry: ({ resolve }, body, left, stamp) => {
          if (body !== '') hits++;
          resolve(body === '' ? undefined : { body, left, stamp, asked, askedAt });
        },
      });
    } catch (error) {
      complain(error);
      for (const { resolve } of reads) resolve(undefined);
    }
    this.keysUnderWay -= keys;
    this.releaseHeld(hits === reads.length ? Infinity : KEYS_UNDER_WAY);
  }

  /** Counts a batch as under way. Gives a promise if that has to wait. */
  private admit(keys: number): Promise<void> | undefined {
    if (this.keysUnderWay < KEYS_UNDER_WAY) return void (this.keysUnderWay += keys);
    const until = this.health.time + LONGEST_HOLD;
    return new Promise((release) => this.held.push({ keys, until, release }));
  }

  private releaseHeld(mostKeys: number): void {
    const { held } = this;
    while (held.length > 0 && (this.keysUnderWay < mostKeys || held[0].until <= this.health.time)) {
      const [{ keys, release }] = held.splice(0, 1);
      this.keysUnderWay += keys;
      release();
    }
  }
}
