import type { Later } from '../cache/cache';
import type { Found, Grant, Lease } from '../remote/backend';
import { EVERYTHING } from '../remote/dependents';
import { patienceFor } from '../remote/patience';
import { andThen } from '../support/promises';
import { realNow } from '../support/real-time';
import type { Connection } from './connection';
import { BUSY } from './database';
import { type Context, DiskLease, UnrecordedLease } from './lease';
import { block } from './line';
import { type Lookup, Reading } from './reading';
import type { Run } from './runs';
import { wallClock } from './wall-clock';

/** A waiter's pause between looks grows with its wait, between these milliseconds. */
const PAUSE = { least: 1, most: 100 };

/** One call's dealings with the disk, from its first look until it has a value or a lease. */
export class Attempt {
  /** The runs that it waits for now. */
  private runs: readonly Run[] = [];
  private waitsSince: number | undefined = undefined;
  /** By token, when it first saw each run that it has waited for. */
  private awaited: Map<string, number> | undefined = undefined;
  /** The one of them whose failure it shares, since that is in this thread. */
  private ownRun: DiskLease | undefined = undefined;

  constructor(
    private readonly context: Context,
    private readonly lookup: Lookup,
  ) {}

  /** It gives a promise only once it has to wait, so that any other run starts within its call. */
  acquire(): Later<Grant> {
    return andThen(this.ask(), (grant) => grant ?? (this.context.blocks ? this.wait() : this.waitAsync()));
  }

  private wait(): Grant {
    for (const start = realNow(); ;) {
      while (this.mustGoOnWaiting()) block(pauseSince(start));
      const grant = this.ask() as Grant;
      if (grant) return grant;
    }
  }

  private async waitAsync(): Promise<Grant> {
    const { watchers } = this.context.folder;
    const watcher = watchers.add([this.lookup.digest, ...this.lookup.labels, EVERYTHING]);
    try {
      for (const start = realNow(); ;) {
        while (this.mustGoOnWaiting()) await watcher.sleep(pauseSince(start));
        const grant = await this.ask();
        if (grant) return grant;
      }
    } finally {
      watchers.remove(watcher);
    }
  }

  /** Gives nothing if the call must wait, or look again. */
  private ask(): Later<Grant> {
    const { context, lookup } = this;
    const { folder, policy } = context;
    // It takes no lock. If it fails, `claim` will wait or meet the fault.
    const entry = folder.tryQuietly((connection) => Reading.of(connection, lookup));
    let old: Found | undefined;
    if (entry) {
      const isAnswer = entry.overdue < 0 || this.awaited?.has(entry.head.token);
      const found =
        isAnswer || policy.mayServeOld(entry.overdue)
          ? entry.decode(folder, context.keepsBlueprints)
          : undefined;
      if (found) folder.uses.note(lookup);
      if (found && isAnswer) return { found };
      if (found && policy.mayRevalidate(entry.overdue))
        return { found, staleness: 'atOnce', lease: this.claimRefresh(entry) };
      old = found;
    }
    const failure = this.ownRun?.failure;
    if (failure) return old ? { found: old, staleness: 'afterFailure' } : { failure };

    const claimed = folder.orElse('failed' as const, () =>
      folder.line.run((connection) => this.claim(connection, entry), context.blocks),
    );
    return andThen(claimed, (lease) => {
      if (lease === 'failed') return { lease: new UnrecordedLease(context, lookup, entry?.row.record), old };
      if (this.ownRun && !old) this.ownRun.isAwaited = true;
      return lease && { lease, old };
    });
  }

  /** Takes the lease, unless there is a run to wait for, or the entry is no longer the one that was read. */
  private claim(connection: Connection, entry: Reading | undefined): Lease | undefined {
    const { runs } = connection;
    return this.leaseIf(connection, entry, (others) => {
      if (!this.mustWaitFor(connection, others)) return true;
      runs.markAwaited(this.lookup);
      this.runs = others;
      this.ownRun = this.context.leases.get(others[0].token);
      return false;
    });
  }

  /** The caller has its value, so it does not wait for the lock. A later call will try again. */
  private claimRefresh(entry: Reading): Lease | undefined {
    const { folder, policy } = this.context;
    const patience = patienceFor(policy, entry.head.life);
    const haveHung = (others: readonly Run[]): boolean =>
      others.every(({ began }) => Math.abs(wallClock() - began) > patience);
    const claim = (connection: Connection): Lease | undefined => {
      const { runs } = connection;
      const isFree = haveHung(runs.of(this.lookup).filter((run) => runs.isAlive(run)));
      return isFree ? this.leaseIf(connection, entry, haveHung) : undefined;
    };
    const lease = folder.orElse(undefined, () => folder.database.attempt(claim));
    return lease === BUSY ? undefined : (lease as Lease | undefined);
  }

  private leaseIf(
    connection: Connection,
    entry: Reading | undefined,
    mayRunBeside: (others: readonly Run[]) => boolean,
  ): Lease | undefined {
    const { context, lookup } = this;
    const record = entry?.row.record;
    this.runs = [];
    const token = context.folder.upToDate(connection, () => {
      if (connection.entries.find(lookup)?.record !== record) return undefined;
      return mayRunBeside(connection.runs.living(lookup)) ? connection.runs.add(lookup, false) : undefined;
    });
    return token === undefined ? undefined : new DiskLease(context, lookup, record, connection, token, false);
  }

  /**
   * Each waiter gives the newest run `timeout`. So once one of them runs beside it, the others go on waiting.
   * The runs of `cache_refresh` get `timeout` in all, since new ones may keep coming.
   */
  private mustWaitFor({ runs }: Connection, others: readonly Run[]): boolean {
    const { folder, blocks } = this.context;
    // A run of this thread's cannot end while it blocks.
    if (others.length === 0 || (blocks && others.some((run) => runs.isOwn(run)))) return false;
    const [now, awaited] = [realNow(), (this.awaited ??= new Map<string, number>())];
    for (const { token } of others) if (!awaited.has(token)) awaited.set(token, now);
    this.waitsSince ??= now;
    const newest = others.findLast((run) => !run.is_change);
    const since = newest ? (awaited.get(newest.token) as number) : this.waitsSince;
    return now - since < folder.settings.timeout;
  }

  /** Whether the runs that it waits for are all as they were. It takes no lock. */
  private mustGoOnWaiting(): boolean {
    const { context, lookup, runs: before } = this;
    if (before.length === 0) return false;
    context.folder.catchUp();
    const answer = context.folder.tryQuietly((connection) => {
      const now = connection.runs.of(lookup);
      const isSame = (run: Run, at: number): boolean =>
        run.token === before[at].token && connection.runs.isAlive(run);
      return now.length === before.length && now.every(isSame) && this.mustWaitFor(connection, now);
    });
    return answer === true;
  }
}

const pauseSince = (start: number): number => Math.min(PAUSE.least + (realNow() - start) / 8, PAUSE.most);
