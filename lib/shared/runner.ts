import type { Blueprint } from '../data/blueprint';
import { blueprintOf } from '../data/survey';
import { checked, core } from '../engines/addon';
import { Fault, Status } from '../engines/protocol';
import type { StateWatch } from '../keys/key-builder';
import { askTtl } from '../layers/ttl';
import { failure } from '../support/errors';
import { markHandled } from '../support/promises';
import type { Settings } from '../wrap/settings';
import type { AnyFunction } from '../wrap/types';
import type { Link } from './link';
import { realNow } from '../support/real-time';
import { strandedTickets } from './tickets';
import type { Values } from './values';

/** A call that found no entry. It has a ticket in the core, which must be withdrawn however it ends. */
export interface Miss {
  readonly self: unknown;
  readonly args: unknown[];
  readonly ticket: number;
  /** The same for all calls that wait for one result. */
  readonly flight: number;
  readonly status: Status;
  readonly stateChanged: StateWatch;
  /** When it stops waiting for others, if it has waited before. */
  readonly deadline: number | undefined;
}

/** Starts a call afresh, for when its flight has ended without a result. */
type Retry = (self: unknown, args: unknown[], deadline: number) => unknown;

/** The async calls of this function that wait for one flight. */
interface Party {
  size: number;
  /** Set by a run in this thread, whose outcome they share, as on an unshared cache. */
  outcome?: () => unknown;
}

const timeUntil = (deadline: number): number => Math.max(0, deadline - realNow());

/** Takes a miss to its result: by computing it, or by waiting for the thread that does. */
export class Runner {
  private readonly parties = new Map<number, Party>();
  private readonly timeout: number;

  constructor(
    private readonly fn: AnyFunction,
    private readonly settings: Settings,
    private readonly link: Link,
    private readonly values: Values,
    private readonly retry: Retry,
  ) {
    this.timeout = settings.timeout as number;
  }

  /** Runs a function that is not async. */
  compute(self: unknown, args: unknown[], onFailure: () => void): unknown {
    let result: unknown;
    try {
      result = this.fn.apply(self, args);
    } catch (error) {
      onFailure();
      throw error;
    }
    if (markHandled(result)) {
      throw failure(
        'ERR_FASTCACHE_UNEXPECTED_PROMISE',
        "A shared function returned a promise. Declare it async, or set the option 'async: true'.",
      );
    }
    return result;
  }

  ttlOf(value: unknown, args: readonly unknown[]): number {
    const { ttl, given } = this.settings;
    return typeof given.ttl === 'function' ? Math.max(0, askTtl(given.ttl, value, args)) : (ttl ?? Infinity);
  }

  blocking(miss: Miss): unknown {
    const { link, values } = this;
    const { self, args, ticket } = miss;
    let { status } = miss;
    try {
      if (status === Status.Wait) {
        const deadline = miss.deadline ?? realNow() + this.timeout;
        // Each wait is brief, so that the thread can be terminated in between.
        while ((status = checked(core.wait(ticket, timeUntil(deadline)))) === Status.Wait)
          core.checkThreads();
        if (status === Status.Found) return values.present(values.receive());
        if (status === Status.Absent) return this.retry(self, args, deadline);
      }
      const result = this.compute(self, args, () => core.abandon(ticket, Fault.Failed));
      const blueprint = blueprintOf(result);
      const ttl = this.ttlOf(result, args);
      if (miss.stateChanged()) core.abandon(ticket, Fault.Outdated);
      else {
        values.send(blueprint, (value) => {
          status = link.change(this.timeout, () => core.finish(ticket, value, ttl, true));
          if (status === Status.Locked) core.finish(ticket, value, ttl, false);
        });
      }
      return values.presentOwn(result, blueprint);
    } finally {
      if (status !== Status.Done) core.withdraw(ticket);
    }
  }

  nonBlocking(miss: Miss): Promise<unknown> {
    const outcome = this.see(miss);
    strandedTickets.register(miss, miss.ticket, miss);
    core.detach(miss.ticket);
    return outcome;
  }

  private async see(miss: Miss): Promise<unknown> {
    try {
      return await (miss.status === Status.Wait ? this.wait(miss) : this.run(miss));
    } finally {
      core.withdraw(miss.ticket);
      strandedTickets.unregister(miss);
      // Waiters in this thread need not wait for the timer.
      this.link.pulse.check();
    }
  }

  private async wait(miss: Miss): Promise<unknown> {
    const { parties, values } = this;
    const { ticket, flight, deadline = realNow() + this.timeout } = miss;
    const party = parties.get(flight) ?? { size: 0 };
    let { status } = miss;
    parties.set(flight, party);
    party.size++;
    try {
      while (status === Status.Wait) {
        if (this.timeout > 0) await this.link.pulse.sleep(ticket, deadline);
        if (party.outcome) return party.outcome();
        status = checked(core.wait(ticket, timeUntil(deadline)));
      }
    } finally {
      if (--party.size === 0 && parties.get(flight) === party) parties.delete(flight);
    }
    if (status === Status.Found) return values.present(values.receive());
    return status === Status.Absent ? this.retry(miss.self, miss.args, deadline) : this.run(miss);
  }

  private async run(miss: Miss): Promise<unknown> {
    const { values } = this;
    let hasRun = false;
    try {
      const result: unknown = await this.fn.apply(miss.self, miss.args);
      hasRun = true;
      const blueprint = blueprintOf(result);
      const ttl = this.ttlOf(result, miss.args);
      this.share(miss, () => values.present(values.rebuild(blueprint)));
      if (miss.stateChanged()) core.abandon(miss.ticket, Fault.Outdated);
      else await this.finish(miss.ticket, blueprint, ttl);
      return values.presentOwn(result, blueprint);
    } catch (error) {
      if (!hasRun) core.abandon(miss.ticket, Fault.Failed);
      this.share(miss, () => {
        throw error;
      });
      throw error;
    }
  }

  /** The core wakes the party when the run's ticket leaves. Later waiters form another. */
  private share({ flight }: Miss, outcome: () => unknown): void {
    const party = this.parties.get(flight);
    if (party) party.outcome = outcome;
    this.parties.delete(flight);
  }

  /** Stores a result. If another thread holds the lock, that one does on releasing it. */
  private async finish(ticket: number, blueprint: Blueprint, ttl: number): Promise<void> {
    const isLocked = (store: boolean): boolean =>
      this.values.send(blueprint, (value) => core.finish(ticket, value, ttl, store)) === Status.Locked;
    if (!isLocked(true)) return;
    await this.link.pulse.sleep(ticket, realNow() + this.timeout);
    isLocked(false);
  }
}
