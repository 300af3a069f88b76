import type { Lease, Result } from '../remote/backend';
import { storeError } from '../remote/errors';
import type { Watcher } from '../remote/watchers';
import { clearInterval, clearTimeout, realNow, setInterval, setTimeout } from '../support/real-time';
import type { Connection } from './connection';
import type { Lookup, RunInputs } from './inputs';
import { Commit, type Generation, type Reply, type Run } from './server';
import { type Storing, storedFormOf, tooLarge } from './stored-form';

/** What the leases of one function have in common. */
export interface LeaseContext extends Storing {
  readonly connection: Connection;
  /** How long a lease lasts unless it is renewed. */
  readonly leaseTime: number;
  /** The function's runs in this process, by token. */
  readonly leases: Map<string, RedisLease>;
}

/** One call's dealings with Redis, from its first question on. */
export interface Attempt {
  readonly lookup: Lookup;
  readonly token: string;
  readonly watcher: Watcher;
  /** When it last asked, and `Subscription.unbroken` at that time. */
  asked: number;
  unbroken: object | undefined;
}

const PAUSE = 20;
const LONGEST_TIMER = 2 ** 31 - 1;

export const tooLate = ({ name, leaseTime }: LeaseContext): Error =>
  storeError(
    `A result of '${name}' is not stored, since its lease was not renewed within ${leaseTime} ms. ` +
      "If something blocks the event loop, raise the option 'lease'",
  );

/** For a run while Redis is down. It stores nothing. */
export const NO_LEASE: Lease = { commit: () => 0, discard() {}, release: () => false };

async function revoke(connection: Connection, { lookup }: Attempt, run: Run): Promise<void> {
  const send = (): Promise<unknown> => connection.server.revoke(lookup, run);
  await connection.change([lookup.digest], send).catch(connection.complain);
}

/** For a run while Redis is full. It stores nothing, but can tell whether the old value is still good. */
export function refusedLease(connection: Connection, attempt: Attempt, { writer }: Reply): Lease {
  const { server, complain } = connection;
  const run = { token: attempt.token, replaces: writer };
  return {
    ...NO_LEASE,
    revoke: () => revoke(connection, attempt, run),
    release: async () =>
      writer !== '' && (await server.release(attempt.lookup, run, true).catch(complain)) === true,
  };
}

/** A lease that this process holds in Redis, and renews until it ends. */
export class RedisLease implements Lease {
  /** How the run failed, for the calls in this process that wait for it. */
  failure: { readonly error: unknown } | undefined = undefined;
  isAwaited = false;
  /** It has `lapsed` if it was not renewed in time, and is `lost` if a change has taken it away. */
  private state: 'held' | 'lapsed' | 'givenUp' | 'lost' | 'ended' = 'held';
  private run: Run;
  private renewed: number;
  private readonly stamp: string;
  private readonly inputs: RunInputs;
  /** Those of its inputs that it has had checked. */
  private readonly generations: Generation[] = [];
  private areInputsCurrent: Promise<boolean> | undefined = undefined;
  private readonly renewal: NodeJS.Timeout;
  private patience: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly context: LeaseContext,
    private readonly attempt: Attempt,
    { writer, stamp }: Reply,
    isChange: boolean,
  ) {
    this.stamp = stamp;
    this.run = { token: attempt.token, replaces: writer, isChange };
    this.renewed = attempt.asked;
    this.inputs = context.connection.inputs.begin(attempt.lookup);
    this.renewal = setInterval(() => (this.checkInputs(), void this.renew()), context.leaseTime / 3).unref();
    context.leases.set(attempt.token, this);
  }

  /** Lets another run start after this time. This one may still be stored, while the entry that it began with is there. */
  giveUpAfter(time: number): void {
    const after = (delay: number, action: () => void): void => {
      this.patience = setTimeout(action, Math.min(delay, LONGEST_TIMER)).unref();
    };
    after(time, () => {
      if (this.state !== 'lost') this.state = 'givenUp';
      void this.leave(this.run, false);
      after(this.context.grace, () => this.end());
    });
  }

  async commit(result: Result): Promise<number> {
    const { context, attempt } = this;
    const { connection, leaseTime } = context;
    if (this.state === 'ended') return 0;
    this.stopTimers();
    try {
      const form = storedFormOf(attempt.lookup, result, context);
      if (form.body === '') connection.complain(tooLarge(context));
      if (realNow() - this.renewed > (2 * leaseTime) / 3) await this.renew();
      if (this.state === 'lapsed') await this.regain();
      const body = this.areInputsCurrent === undefined || (await this.areInputsCurrent) ? form.body : '';
      // A refresh that has lost its place among the runs could be overwritten by one that began before it.
      const run = this.state === 'lapsed' && this.run.isChange ? { ...this.run, replaces: '' } : this.run;
      const send = (): Promise<Commit> =>
        connection.server.commit(attempt.lookup, run, { ...form, body }, this.takeUnchecked());
      const [sent, { hasChanged }] = [realNow(), attempt.watcher];
      const outcome = await (run.isChange ? connection.change([attempt.lookup.digest], send) : send());
      const isTooLate = outcome === Commit.Refused && this.noteRefusal() === 'lapsed';
      // The change that a refresh has heard of may be an earlier refresh, whose value it was to replace.
      if (isTooLate && (run.isChange || !hasChanged)) throw tooLate(context);
      if (outcome === Commit.Dropped) await connection.dropCopiesOfLost(this.generations);
      if (outcome !== Commit.Stored) return 0;
      // Its inputs were current, so its own stamp now speaks for them.
      attempt.lookup.runInputs = undefined;
      return sent + form.life;
    } catch (error) {
      if (this.run.isChange) throw error;
      connection.complain(error);
      return 0;
    } finally {
      this.end();
    }
  }

  async discard(): Promise<void> {
    this.end();
    await this.leave(this.run, false);
  }

  /** It ends only on Redis's answer, so that a call which has asked just before still finds the failure here. */
  release(error: unknown, isOfRun: boolean): Promise<boolean> {
    this.noteFailure(error);
    return this.leave(this.run, isOfRun).finally(() => this.end());
  }

  revoke(error: unknown): Promise<void> {
    this.noteFailure(error);
    return revoke(this.context.connection, this.attempt, this.run).finally(() => this.end());
  }

  private noteFailure(error: unknown): void {
    if (this.state === 'held') this.failure = { error };
    this.stopTimers();
  }

  private async leave(run: Run, hasFailed: boolean): Promise<boolean> {
    const { server, complain } = this.context.connection;
    return (await server.release(this.attempt.lookup, run, hasFailed).catch(complain)) === true;
  }

  private async renew(): Promise<void> {
    if (this.state !== 'held') return;
    const { connection, leaseTime } = this.context;
    const sent = realNow();
    const isHeld = await connection.server
      .renew(this.attempt.lookup, this.run, leaseTime)
      .catch(connection.complain);
    if (isHeld === true) this.renewed = sent;
    else if (isHeld === false) this.noteRefusal();
  }

  private noteRefusal(): RedisLease['state'] {
    if (this.state === 'held')
      this.state = realNow() - this.renewed >= this.context.leaseTime ? 'lapsed' : 'lost';
    return this.state;
  }

  /**
   * A delete leaves no trace in Redis of a lease that has run out, so only the messages can prove that there was
   * none. Until they have, the new lease is under a token that nothing is committed with.
   */
  private async regain(): Promise<void> {
    const { connection, leaseTime } = this.context;
    const { server, subscription } = connection;
    const { lookup, watcher, unbroken } = this.attempt;
    const isUnchanged = (): boolean =>
      unbroken !== undefined && unbroken === subscription.unbroken && !watcher.hasChanged;
    if (!isUnchanged()) return;
    const run = { ...this.run, token: server.newToken() };
    const sent = realNow();
    // Other runs may block the event loop between these steps, so the lease is long and the wait is counted in pauses.
    const isHeld = await server.reenter(lookup, run, leaseTime + 3 * (sent - this.renewed), this.stamp);
    const isAwaited = (): boolean => watcher.lastToken !== run.token && isUnchanged();
    for (let left = connection.timeout; left > 0 && isAwaited(); left -= PAUSE) await watcher.sleep(PAUSE);
    if (!isHeld) return;
    if (watcher.lastToken !== run.token || !isUnchanged()) return void (await this.leave(run, false));
    this.run = run;
    this.renewed = sent;
    this.state = 'held';
  }

  /** A long run checks its inputs as it goes, since their generations may have expired by its end. */
  private checkInputs(): void {
    const generations = this.takeUnchecked();
    if (generations.length === 0) return;
    const [before, now] = [this.areInputsCurrent, this.context.connection.server.areCurrent(generations)];
    this.areInputsCurrent = before?.then((wereCurrent) => wereCurrent && now) ?? now;
  }

  private takeUnchecked(): Generation[] {
    const unchecked = this.inputs.takeUnchecked();
    this.generations.push(...unchecked);
    return unchecked;
  }

  private stopTimers(): void {
    clearInterval(this.renewal);
    clearTimeout(this.patience);
  }

  private end(): void {
    this.state = 'ended';
    this.stopTimers();
    this.inputs.end();
    this.context.leases.delete(this.attempt.token);
    this.context.connection.watchers.remove(this.attempt.watcher);
  }
}
