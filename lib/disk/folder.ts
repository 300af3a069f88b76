import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import type { Later } from '../cache/cache';
import { Dependents } from '../remote/dependents';
import { type Complain, complainingTo } from '../remote/errors';
import { labelOf } from '../remote/names';
import { isPromise } from '../support/promises';
import { realNow } from '../support/real-time';
import type { Connection } from './connection';
import { BUSY, Database, type Work } from './database';
import { Line } from './line';
import type { DiskSettings } from './options';
import type { Driver } from './sqlite';
import { isStackOverflow, requireStack } from './trouble';
import { Uses } from './uses';

/** For how many milliseconds copies are served without a look at the changes. The promise is 50. */
const TRUST = 25;

/** `timeout` also bounds the wait for the database's lock, within these milliseconds. */
const PATIENCE = { least: 1000, most: 5000 };

/** Counts the changes that this process has made or learnt of. Workers inherit it from the thread that starts them. */
function openCounter(): Int32Array {
  const name = 'fastcache/disk: changes';
  const counter =
    (getEnvironmentData(name) as Int32Array | undefined) ?? new Int32Array(new SharedArrayBuffer(4));
  setEnvironmentData(name, counter);
  return counter;
}

const changesInProcess = openCounter();

/** What the functions of one `disk_cache` have in common: the way to the folder, and the news that comes from there. */
export class Folder extends Dependents {
  readonly database: Database;
  readonly line: Line;
  readonly uses: Uses;
  /** The tokens of its runs that are under way. */
  readonly runs = new Set<string>();
  private isClosing = false;
  private readonly tell: Complain;
  /** When the last look at the changes runs out, and what the process's counter was before it. */
  private trustEnds = 0;
  private changesKnown = 0;

  constructor(
    driver: Driver,
    path: string,
    readonly settings: DiskSettings,
  ) {
    super();
    const { maxbytes, timeout, on_error } = settings;
    this.tell = complainingTo(on_error);
    this.database = new Database(driver, path, maxbytes, this.tell);
    this.line = new Line(this.database, Math.min(Math.max(timeout, PATIENCE.least), PATIENCE.most));
    this.uses = new Uses(maxbytes, () => this.tidy(({ entries }) => this.uses.writeTo(entries)));
    void this.orElse(undefined, () => this.database.attempt((connection) => this.look(connection)));
  }

  get trustedUntil(): number {
    return Atomics.load(changesInProcess, 0) === this.changesKnown ? this.trustEnds : 0;
  }

  /** Looks at the changes, if that is due. A fault leaves copies untrusted, and the call will meet it again. */
  catchUp(): void {
    if (realNow() >= this.trustedUntil) this.tryQuietly((connection) => this.look(connection));
  }

  /** Gives nothing if the work would have to wait, or the disk fails. */
  tryQuietly<T>(work: Work<T>): T | undefined {
    try {
      const answer = this.database.attempt(work);
      return answer === BUSY ? undefined : answer;
    } catch (error) {
      if (isStackOverflow(error)) throw error;
      return undefined;
    }
  }

  /** Gives `otherwise` if the disk fails, and tells `on_error`. */
  orElse<T, U>(otherwise: U, action: () => Later<T>): Later<T | U> {
    const complain = (error: unknown): U => (this.complain(error), otherwise);
    try {
      const answer = action();
      return isPromise(answer) ? answer.catch(complain) : answer;
    } catch (error) {
      return complain(error);
    }
  }

  complain(error: unknown): void {
    if (isStackOverflow(error)) throw error;
    this.tell(error);
  }

  /**
   * A transaction that starts by dropping all outdated copies. So a run that begins in it gets none from the cached
   * functions that it calls.
   */
  upToDate<T>(connection: Connection, work: () => T): T {
    requireStack();
    connection.requireRoomInLog();
    return connection.transaction(() => {
      this.hearChanges(connection);
      return work();
    });
  }

  /** Changes the entries with these keys or labels, and lets every thread and process know. */
  change<T>(names: readonly string[], work: Work<T>, blocks: boolean): Later<T> {
    this.outdate(names);
    return this.line.run((connection) => {
      connection.check();
      const [answer, last] = this.upToDate(connection, () => {
        // If the change took a killed writer's row, nothing would show that it has left a file.
        connection.runs.removeDead();
        return [work(connection), connection.changes.add(names)] as const;
      });
      Atomics.add(changesInProcess, 0, 1);
      connection.changes.confirm(last);
      // A change to files that have just been replaced must be made again.
      connection.check();
      this.outdate(names);
      return answer;
    }, blocks);
  }

  /** Drops the entries of one function, or of all, that have any of the tags. Gives their number. */
  invalidate(name: string | null, tags: readonly string[], blocks: boolean): Later<number> {
    const labels = tags.map((tag) => labelOf(name, tag));
    const drop = ({ entries, runs }: Connection): number =>
      labels.reduce((count, label, at) => {
        runs.removeLabelled(label);
        return count + entries.removeTagged(labelOf(null, tags[at]), label);
      }, 0);
    return this.change(labels, drop, blocks);
  }

  endRun(token: string): void {
    this.runs.delete(token);
    if (this.isClosing) this.close();
  }

  /** It waits for the runs that are under way. A later call opens the folder again. */
  close(): void {
    this.isClosing = this.runs.size > 0;
    if (this.isClosing) return;
    this.uses.flush();
    this.tidy((connection) => {
      connection.entries.trim();
      connection.sweep();
    });
    this.uses.forget();
    if (this.database.connection)
      this.tryQuietly((connection) => (connection.check(), connection.emptyLog()));
    this.database.close();
    this.trustEnds = 0;
  }

  /** A transaction that nothing depends on. False if it fails, or would have to wait or to open the folder. */
  private tidy(work: Work<void>): boolean {
    const { connection } = this.database;
    if (connection === undefined) return false;
    try {
      connection.check();
      connection.requireRoomInLog();
      connection.transaction(() => work(connection));
      return true;
    } catch {
      // The next call will meet the same fault.
      return false;
    }
  }

  private look(connection: Connection): void {
    const [now, known] = [realNow(), Atomics.load(changesInProcess, 0)];
    connection.check();
    connection.seats.leaveIfDeleted();
    this.uses.lastPlace = connection.entries.lastPlace();
    this.hearChanges(connection);
    this.trustEnds = now + TRUST;
    this.changesKnown = known;
  }

  private hearChanges({ changes }: Connection): void {
    const names = changes.takeUnseen();
    if (names.length === 0) return;
    this.outdate(names);
    // Another `disk_cache` may have copies from this folder, which the same run could be given.
    Atomics.add(changesInProcess, 0, 1);
  }
}
