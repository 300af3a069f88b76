import type { Later } from '../cache/cache';
import { core } from '../engine/addon';
import { AbandonReason, Status } from '../engine/protocol';
import type { Grant, Lease, Result } from '../remote/backend';
import { realNow } from '../support/real-time';
import { OnDeadlock } from './handle';
import type { WaitersByFlight } from './local-waiters';
import { strandedTickets } from './tickets';
import { type Route, send } from './values';

/** What the leases of one function have in common. */
export interface LeaseContext extends Route {
  readonly timeout: number;
}

/** The ticket of a call that runs the function on its thread's stack. */
export class BlockingLease implements Lease {
  constructor(
    protected readonly context: LeaseContext,
    protected readonly ticket: number,
  ) {}

  commit({ blueprint, life }: Result): Later<number> {
    const { context, ticket } = this;
    const ttl = Math.max(0, life);
    let status: Status | undefined;
    try {
      status = send(context, blueprint, (value) => {
        const first = context.handle.change(context.timeout, OnDeadlock.GiveUp, () =>
          core.finish(ticket, value, ttl, true),
        );
        return first === Status.Locked ? core.finish(ticket, value, ttl, false) : first;
      });
    } finally {
      if (status !== Status.Done) core.withdraw(ticket);
    }
    // A thread copies only the entries that it hits.
    return 0;
  }

  discard(_kept: unknown): void {
    core.abandon(this.ticket, AbandonReason.Outdated);
  }

  release(_error: unknown, isOfRun: boolean): boolean {
    if (isOfRun) core.abandon(this.ticket, AbandonReason.Failed);
    else core.withdraw(this.ticket);
    return false;
  }
}

/** The ticket of an async run. This thread's other calls for the key share its outcome. */
export class AsyncLease extends BlockingLease {
  constructor(
    context: LeaseContext,
    ticket: number,
    private readonly flight: number,
    private readonly waiters: WaitersByFlight,
  ) {
    super(context, ticket);
  }

  detach(): void {
    strandedTickets.register(this, this.ticket, this);
    core.detach(this.ticket);
  }

  /** If another thread holds the lock, that one stores the result on releasing it. */
  override async commit({ kept, blueprint, life }: Result): Promise<number> {
    const { context, ticket } = this;
    const isLocked = (stores: boolean): boolean =>
      send(context, blueprint, (value) => core.finish(ticket, value, Math.max(0, life), stores)) ===
      Status.Locked;
    this.share({ found: { kept, expires: 0 } });
    try {
      if (isLocked(true)) {
        await context.handle.timer.sleep(ticket, realNow() + context.timeout);
        isLocked(false);
      }
    } finally {
      core.withdraw(ticket);
      this.end();
    }
    return 0;
  }

  override discard(kept: unknown): void {
    this.share({ found: { kept, expires: 0 } });
    super.discard(kept);
    this.end();
  }

  override release(error: unknown, isOfRun: boolean): boolean {
    this.share({ failure: { error } });
    super.release(error, isOfRun);
    this.end();
    return false;
  }

  private share(outcome: Grant): void {
    this.waiters.share(this.flight, outcome);
  }

  private end(): void {
    strandedTickets.unregister(this);
    // Waiters in this thread need not wait for the timer.
    this.context.handle.timer.check();
  }
}
