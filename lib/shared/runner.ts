import type { Blueprint } from '../data/blueprint';
import { blueprintOf } from '../data/survey';
import { checked, core, reply } from '../engines/addon';
import { failure } from '../support/errors';
import type { StateWatch } from '../keys/key-builder';
import { markHandled } from '../support/promises';
import type { AnyFunction } from '../wrap/types';
import { type Link, realNow } from './link';
import { Reply, Status } from '../engines/protocol';
import type { Values } from './values';

/** A call that found no entry. It has a ticket in the core, which must be withdrawn however it ends. */
export interface Miss {
  readonly self: unknown;
  readonly args: unknown[];
  readonly link: Link;
  readonly ticket: number;
  /** The same for all calls that wait for one result. */
  readonly flight: number;
  readonly status: Status;
  readonly stateChanged: StateWatch;
  /** Starts the call afresh, for when its flight was cleared and then lost its runner. */
  readonly retry: () => unknown;
}

/** An async run in this thread. Calls that wait for it here share its failure, as on an unshared cache. */
interface Run {
  failure?: { error: unknown };
}

/** Takes a miss to its result: by computing it, or by waiting for the thread that does. */
export class Runner {
  private readonly runs = new Map<number, Run>();

  constructor(
    private readonly fn: AnyFunction,
    private readonly timeout: number,
    private readonly values: Values,
  ) {}

  /** Runs a function that is not async. */
  compute(self: unknown, args: unknown[]): unknown {
    const result: unknown = this.fn.apply(self, args);
    if (markHandled(result)) {
      throw failure(
        'ERR_FASTCACHE_UNEXPECTED_PROMISE',
        "A shared function returned a promise. Declare it async, or set the option 'async: true'.",
      );
    }
    return result;
  }

  blocking(miss: Miss): unknown {
    const { timeout, values } = this;
    const { link, ticket } = miss;
    let { status } = miss;
    // Each wait is brief, so that the thread can be terminated in between.
    while (status === Status.Wait) status = checked(core.wait(ticket, timeout));
    if (status === Status.Found) return values.present(values.receive());
    if (status === Status.Absent) return miss.retry();

    const result = this.compute(miss.self, miss.args);
    const blueprint = blueprintOf(result);
    if (!miss.stateChanged()) {
      values.send(blueprint, (value) => {
        if (link.change(timeout, () => core.finish(ticket, value, true)) === Status.Locked) {
          core.finish(ticket, value, false);
        }
      });
    }
    return values.presentOwn(result, blueprint);
  }

  async nonBlocking(miss: Miss): Promise<unknown> {
    const { timeout, values } = this;
    const { link, ticket, flight } = miss;
    let { status } = miss;
    try {
      while (status === Status.Wait) {
        // Read before asking, so that a change in between is not missed.
        const signal = link.pulse.signal();
        status = checked(core.wait(ticket, timeout));
        if (status !== Status.Wait) break;
        const run = this.runs.get(flight);
        await link.pulse.next(signal, reply[Reply.TimeLeft]);
        if (run?.failure) throw run.failure.error;
      }
      if (status === Status.Found) return values.present(values.receive());
      return await (status === Status.Absent ? miss.retry() : this.run(miss));
    } finally {
      core.withdraw(ticket);
      // Waiters in this thread need not wait for the timer.
      if (status === Status.Run) link.pulse.beat();
    }
  }

  private async run(miss: Miss): Promise<unknown> {
    const run: Run = {};
    this.runs.set(miss.flight, run);
    try {
      const result: unknown = await this.fn.apply(miss.self, miss.args);
      const blueprint = blueprintOf(result);
      if (!miss.stateChanged()) await this.finish(miss, blueprint);
      return this.values.presentOwn(result, blueprint);
    } catch (error) {
      run.failure = { error };
      throw error;
    } finally {
      if (this.runs.get(miss.flight) === run) this.runs.delete(miss.flight);
    }
  }

  /** Stores a result, waiting for the lock without blocking. */
  private async finish({ link, ticket }: Miss, blueprint: Blueprint): Promise<void> {
    const deadline = realNow() + this.timeout;
    for (let store = true; ; store = realNow() < deadline) {
      const signal = link.pulse.signal();
      if (this.values.send(blueprint, (value) => core.finish(ticket, value, store)) !== Status.Locked) return;
      // A place in line for the lock lapses without a signal, so look again soon in any case.
      await link.pulse.next(signal, Math.min(deadline - realNow(), 100));
    }
  }
}
