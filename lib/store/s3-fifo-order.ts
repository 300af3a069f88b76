import { Slot } from '../engine/engine';
import { fingerprintOf } from '../keys/plain-cells';
import type { List } from '../keys/tuples';
import { min } from '../support/built-ins';
import type { ObjectsMode } from '../types';
import type { Order } from './order';

/** The words of a row. */
const enum Field {
  Older,
  Newer,
  /** How many hits it has to its credit. A queue's own row has its length here. */
  Hits,
  Queue,
  Fingerprint,
  Stride,
}

/** Each queue is a circular list around a row of its own. The rows of the slots come after those two. */
const enum Queue {
  Small = 0,
  Main = Field.Stride,
  None = -1,
}

const enum Most {
  Hits = 3,
  /** Twice this many fit in a Map. */
  Ghosts = 2 ** 22,
}

/** Stands for the hits of an entry that has been picked to leave. */
const EVICTED = -1;

const rowOf = (slot: Slot): number => (slot + 1) * Field.Stride;

/**
 * S3-FIFO (Yang and others, SOSP 2023). A new entry waits in a small queue, and leaves from there unless it is hit.
 * The rest go round a main queue, once for each hit. A key that left the small queue lately is a ghost, and goes
 * straight to the main one if it comes back. Shares are of the entries that there are, so they suit any bound.
 */
export class S3FifoOrder implements Order {
  private rows = new Int32Array(16 * Field.Stride);
  /** By fingerprint: how many ghosts there had been when it became one. */
  private readonly ghosts = new Map<number, number>();
  private ghostCount = 0;

  constructor() {
    this.rows[Queue.Main + Field.Older] = this.rows[Queue.Main + Field.Newer] = Queue.Main;
  }

  grow(slot: Slot): void {
    if (rowOf(slot) < this.rows.length) return;
    const rows = new Int32Array(2 * rowOf(slot));
    rows.set(this.rows);
    this.rows = rows;
  }

  noteKey(slot: Slot, parts: List, mode: ObjectsMode): void {
    // This runs user code, which may replace the rows. V8 keeps a number of 31 bits unboxed.
    const fingerprint = fingerprintOf(parts, mode) >> 1;
    this.rows[rowOf(slot) + Field.Fingerprint] = fingerprint;
  }

  add(slot: Slot): void {
    const row = rowOf(slot);
    const fingerprint = this.rows[row + Field.Fingerprint];
    const isGhost = this.isRecent(this.ghosts.get(fingerprint));
    if (isGhost) this.ghosts.delete(fingerprint);
    this.move(row, Queue.None, isGhost ? Queue.Main : Queue.Small, 0);
  }

  touch(slot: Slot): void {
    const hits = rowOf(slot) + Field.Hits;
    if (this.rows[hits] < Most.Hits) this.rows[hits]++;
  }

  /** An entry that is replaced, expires or is deleted keeps its standing, as a ghost. */
  remove(slot: Slot): void {
    const { rows } = this;
    const row = rowOf(slot);
    const hits = rows[row + Field.Hits];
    const queue: Queue = rows[row + Field.Queue];
    if (hits > 0 || (hits === 0 && queue === Queue.Main)) this.addGhost(rows[row + Field.Fingerprint]);
    this.move(row, queue, Queue.None, 0);
  }

  victim(): Slot {
    const { rows } = this;
    for (;;) {
      const small = rows[Queue.Small + Field.Hits];
      // Under `maxbytes`, an entry that is alone there has only just come.
      const isSmallDue = small === this.size || (small > 1 && 10 * small >= this.size);
      const queue = isSmallDue ? Queue.Small : Queue.Main;
      const row = rows[queue + Field.Newer];
      const hits = rows[row + Field.Hits];
      if (hits <= 0) {
        if (isSmallDue) this.addGhost(rows[row + Field.Fingerprint]);
        rows[row + Field.Hits] = EVICTED;
        return row / Field.Stride - 1;
      }
      this.move(row, queue, Queue.Main, isSmallDue ? 0 : hits - 1);
    }
  }

  /** Evicts all entries from a twin. */
  slots(): Slot[] {
    const twin = new S3FifoOrder();
    twin.rows = this.rows.slice();
    return Array.from({ length: this.size }, () => {
      const slot = twin.victim();
      twin.remove(slot);
      return slot;
    });
  }

  private get size(): number {
    return this.rows[Queue.Small + Field.Hits] + this.rows[Queue.Main + Field.Hits];
  }

  private get mostGhosts(): number {
    return min(0.9 * (this.size + 1), Most.Ghosts);
  }

  private isRecent(ghost = -Infinity): boolean {
    return this.ghostCount - ghost <= this.mostGhosts;
  }

  private addGhost(fingerprint: number): void {
    const { ghosts } = this;
    ghosts.set(fingerprint, this.ghostCount++);
    if (ghosts.size < 2 * this.mostGhosts) return;
    for (const [old, ghost] of ghosts) if (!this.isRecent(ghost)) ghosts.delete(old);
  }

  /** Takes a row out of one queue, and makes it the newest of another. */
  private move(row: number, from: Queue, to: Queue, hits: number): void {
    const { rows } = this;
    if (from !== Queue.None) {
      rows[rows[row + Field.Older] + Field.Newer] = rows[row + Field.Newer];
      rows[rows[row + Field.Newer] + Field.Older] = rows[row + Field.Older];
      rows[from + Field.Hits]--;
    }
    if (to === Queue.None) return;
    const newest = rows[to + Field.Older];
    rows[row + Field.Older] = newest;
    rows[row + Field.Newer] = to;
    rows[row + Field.Hits] = hits;
    rows[row + Field.Queue] = to;
    rows[newest + Field.Newer] = rows[to + Field.Older] = row;
    rows[to + Field.Hits]++;
  }
}
