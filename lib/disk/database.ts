import { type Complain, storeError } from '../remote/errors';
import { Connection } from './connection';
import { Generation } from './generation';
import type { Driver } from './sqlite';
import { isMissingFile, isStackOverflow, requireStack, troubleOf } from './trouble';

/** What `attempt` gives if another connection has a lock that the work needs. */
export const BUSY = Symbol('busy');

/** It may be run again, on the same connection or on a new one. It must run no code of the user's. */
export type Work<T> = (connection: Connection) => T;

const MOST_TRIES = 3;

/** Keeps a connection to the folder's current generation, and replaces one that is damaged. */
export class Database {
  /** Undefined before the first use, after `close`, and while the folder cannot be opened. */
  connection: Connection | undefined = undefined;
  private generation: Generation | undefined = undefined;

  constructor(
    private readonly driver: Driver,
    private readonly folder: string,
    private readonly maxbytes: number,
    private readonly complain: Complain,
  ) {}

  /** Does some work, without waiting. Throws `ERR_FASTCACHE_STORE` if the disk fails. */
  attempt<T>(work: Work<T>): T | typeof BUSY {
    for (let tries = 1; ; tries++) {
      try {
        return work(this.connection ?? this.connect());
      } catch (error) {
        if (isStackOverflow(error)) throw error;
        if (troubleOf(error) === 'busy') return BUSY;
        if (tries === MOST_TRIES || !this.recover(error)) throw this.fault(error);
      }
    }
  }

  fault(cause: unknown): Error {
    return storeError(`The cache in ${this.folder} cannot be used`, cause);
  }

  close(): void {
    this.connection?.close();
    this.connection = this.generation = undefined;
  }

  private connect(): Connection {
    requireStack();
    this.generation = undefined;
    this.generation = Generation.current(this.folder);
    return (this.connection = new Connection(this.driver, this.generation, this.maxbytes));
  }

  /** True if another try may fare better. */
  private recover(error: unknown): boolean {
    const { generation } = this;
    // The folder may have been deleted while it was being opened.
    if (this.connection === undefined && isMissingFile(error)) return true;
    let isGone: boolean;
    try {
      isGone = generation?.isGone() === true;
      if (!isGone && (generation === undefined || troubleOf(error) !== 'damage')) return false;
      // This comes before the close, which would otherwise read the damaged files.
      if (!isGone) generation?.replace(this.driver);
    } catch {
      return false;
    }
    this.close();
    if (!isGone)
      this.complain(storeError(`The cache in ${this.folder} was damaged, and starts empty`, error));
    return true;
  }
}
