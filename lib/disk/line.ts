import type { Later } from '../cache/cache';
import { realNow, setTimeout } from '../support/real-time';
import { BUSY, type Database, type Work } from './database';

interface Job {
  readonly work: Work<unknown>;
  readonly resolve: (answer: never) => void;
  readonly reject: (error: unknown) => void;
}

/** The pause between tries grows with the wait, between these milliseconds. */
const PAUSE = { least: 0.1, most: 10 };

let nothing: Int32Array | undefined;

export function block(milliseconds: number): void {
  Atomics.wait((nothing ??= new Int32Array(new SharedArrayBuffer(4))), 0, 0, milliseconds);
}

/** Work that waits for the database's lock. It is done in order of arrival, so that no change overtakes another. */
export class Line {
  private readonly jobs: Job[] = [];
  /** When the lock was first and last found taken, with no success in between. */
  private busySince = -Infinity;
  private busyAt = -Infinity;

  constructor(
    private readonly database: Database,
    /** How long the lock may stay taken. After that, work fails at once until it is free again. */
    private readonly patience: number,
  ) {}

  /** Gives a promise only if the work has to wait and `blocks` is false. */
  run<T>(work: Work<T>, blocks: boolean): Later<T> {
    let answer = this.jobs.length === 0 ? this.attempt(work) : BUSY;
    if (answer === BUSY && !blocks) {
      return new Promise<T>((resolve, reject) => {
        if (this.jobs.push({ work, resolve, reject }) === 1) this.retryLater();
      });
    }
    while (answer === BUSY) {
      block(this.pause());
      if (this.runJobs()) answer = this.attempt(work);
    }
    return answer;
  }

  private retryLater(): void {
    setTimeout(() => this.runJobs() || this.retryLater(), this.pause());
  }

  /** True if none is left. */
  private runJobs(): boolean {
    for (let job; (job = this.jobs.shift());) {
      try {
        const answer = this.attempt(job.work);
        if (answer === BUSY) return (this.jobs.unshift(job), false);
        job.resolve(answer as never);
      } catch (error) {
        job.reject(error);
      }
    }
    return true;
  }

  private attempt<T>(work: Work<T>): T | typeof BUSY {
    const answer = this.database.attempt(work);
    if (answer !== BUSY) {
      this.busyAt = -Infinity;
      return answer;
    }
    const now = realNow();
    if (now - this.busyAt > this.patience) this.busySince = now;
    this.busyAt = now;
    if (now - this.busySince < this.patience) return BUSY;
    throw this.database.fault(new Error(`another process has kept it locked for ${this.patience} ms.`));
  }

  /** It is random, so that processes which have met once do not keep meeting. */
  private pause(): number {
    const pause = Math.min(PAUSE.least + (realNow() - this.busySince) / 4, PAUSE.most);
    return pause * (0.5 + Math.random() / 2);
  }
}
