import type { Later, Wrapping } from '../cache/cache';
import type { Policy } from '../cache/policy';
import { checked, core, reply } from '../engine/addon';
import { Slot } from '../engine/engine';
import { CallFlags, Reply, Status } from '../engine/protocol';
import type { Offset, Scratch } from '../engine/scratch';
import type { Settings } from '../options/settings';
import type { Backend, Found, Grant, Lease, Patience, Result } from '../remote/backend';
import { describe } from '../support/describe';
import { failure } from '../support/errors';
import { markHandled } from '../support/promises';
import { realNow } from '../support/real-time';
import type { CacheStats } from '../types';

import { OnDeadlock, ThreadHandle } from './handle';
import { AsyncLease, BlockingLease, type LeaseContext } from './lease';
import { WaitersByFlight } from './local-waiters';
import { unwindSoon } from './tickets';
import { receive, send } from './values';

/** As in native/core/shared_table.h. */
const MOST_COPIES = 2 ** 14;
/** Of keys as they are encoded, and of values as `receive` weighs them. */
const MOST_COPIED_BYTES = 8 * 2 ** 20;

const timeUntil = (deadline: number): number => Math.max(0, deadline - realNow());

/**
 * One function's way to a cache in the core. A key is the offset of its cells. Every call that finds no entry
 * gets a ticket there, so that no call can join a run that another thread's change has outdated.
 */
export class ThreadsBackend implements Backend<Offset>, LeaseContext {
  readonly answersLater = false;
  readonly keepsNothing: boolean;
  readonly copyLimits: Backend<Offset>['copyLimits'];
  readonly scratch: Scratch;
  readonly timeout: number;
  private readonly settings: Settings;
  // These are made on first use, which keeps a function that is never called small.
  private lazyHandle: ThreadHandle | undefined = undefined;
  private lazyWaiters: WaitersByFlight | undefined = undefined;

  constructor(
    { engine, settings }: Wrapping,
    private readonly policy: Policy,
  ) {
    this.settings = settings;
    this.scratch = engine.scratch;
    this.timeout = settings.timeout as number;
    this.keepsNothing = settings.maxsize === 0;
    this.copyLimits = {
      count: Math.min(settings.maxsize ?? Infinity, MOST_COPIES),
      bytes: MOST_COPIED_BYTES,
    };
  }

  get handle(): ThreadHandle {
    return (this.lazyHandle ??= ThreadHandle.to(this.settings.shared as string));
  }

  private get waiters(): WaitersByFlight {
    return (this.lazyWaiters ??= new WaitersByFlight());
  }

  keyOf(offset: Offset): Offset {
    return offset;
  }

  acquire(key: Offset, patience: Patience): Later<Grant> {
    const asked = this.policy.expires ? realNow() : 0;
    const status = this.begin(key, 0);
    if (status === Status.Found) return { found: this.receiveEntry(asked) };
    const ticket = reply[Reply.Ticket];
    const flight = reply[Reply.Flight];
    if (status === Status.Run) return { lease: this.leaseOf(ticket, flight) };
    const deadline = (patience.deadline ??= realNow() + this.timeout);
    return this.settings.async
      ? this.waitAsync(ticket, flight, deadline)
      : this.wait(ticket, flight, deadline);
  }

  acquireForRefresh(key: Offset): Lease {
    this.begin(key, CallFlags.Refresh);
    return this.leaseOf(reply[Reply.Ticket], reply[Reply.Flight]);
  }

  trustsUntil({ place, version }: Found): number {
    return (this.lazyHandle as ThreadHandle).versionOf(place as Slot) === version ? Infinity : 0;
  }

  noteHit({ place }: Found): void {
    (this.lazyHandle as ThreadHandle).logHit(place as Slot);
  }

  has(key: Offset): boolean {
    return checked<Status>(core.has(this.handle.id, key)) === Status.Found;
  }

  peek(key: Offset): Found | undefined {
    return checked<Status>(core.peek(this.handle.id, key)) === Status.Found
      ? this.receiveResult()
      : undefined;
  }

  set(key: Offset, { blueprint, life }: Result): void {
    const sent = send(this, blueprint, (value) =>
      this.change('cache_set', (handle) => core.set(handle, key, value, Math.max(0, life))),
    );
    // The value is too large to keep, but the old one must go all the same.
    if (sent === undefined) this.change('cache_set', (handle) => core.erase(handle, key));
  }

  delete(key: Offset): boolean {
    return this.change('cache_delete', (handle) => core.erase(handle, key)) === Status.Done;
  }

  clear(): void {
    this.change('cache_clear', (handle) => core.clear(handle));
  }

  lock<T>(callback: () => T): T {
    const outcome = this.handle.withLock(this.timeout, OnDeadlock.Wait, callback);
    if (outcome === undefined) throw this.timedOut('cache_lock');
    if (markHandled(outcome.value)) {
      throw failure(
        'ERR_FASTCACHE_UNEXPECTED_PROMISE',
        'The callback of cache_lock returned a promise, but the lock is released when it returns. Await outside it.',
      );
    }
    return outcome.value;
  }

  stats(): CacheStats {
    checked(core.count(this.handle.id));
    return {
      hits: reply[Reply.Hits],
      misses: reply[Reply.Misses],
      maxsize: this.settings.maxsize,
      currsize: reply[Reply.Size],
      evictions: reply[Reply.Evictions],
      expirations: reply[Reply.Expirations],
      stale: 0,
      errors: reply[Reply.Errors],
      bytes: reply[Reply.Bytes],
    };
  }

  count(count: 'hits' | 'misses' | 'errors'): void {
    core.countUncached(this.handle.id, count === 'hits', count === 'misses', count === 'errors');
  }

  private begin(key: Offset, flags: number): Status {
    const { async } = this.settings;
    unwindSoon();
    const maxAge = async ? this.policy.pendingLife : Infinity;
    return checked(core.begin(this.handle.id, key, async ? flags | CallFlags.Async : flags, maxAge));
  }

  private leaseOf(ticket: number, flight: number): Lease {
    return this.settings.async
      ? new AsyncLease(this, ticket, flight, this.waiters)
      : new BlockingLease(this, ticket);
  }

  private wait(ticket: number, flight: number, deadline: number): Grant {
    let status = Status.Wait;
    try {
      // Each wait is brief, so that the thread can be terminated in between.
      while ((status = checked(core.wait(ticket, timeUntil(deadline)))) === Status.Wait)
        core.checkThreads(this.handle.id);
      return this.grantAfterWait(status, ticket, flight);
    } finally {
      if (status !== Status.Run) core.withdraw(ticket);
    }
  }

  private async waitAsync(ticket: number, flight: number, deadline: number): Promise<Grant> {
    const waiters = this.waiters.join(flight);
    let status = Status.Wait;
    const givesUpAt = (): number => Math.max(deadline, waiters.nextTakeOver);
    try {
      checked(core.detach(ticket));
      while (status === Status.Wait) {
        // After a run has failed, the core says when it stops waiting for those who are ahead in line.
        const looksAgainAt = realNow() + reply[Reply.TimeLeft];
        if (this.timeout > 0) await this.handle.timer.sleep(ticket, Math.min(looksAgainAt, givesUpAt()));
        if (waiters.outcome) return waiters.outcome;
        status = checked(core.wait(ticket, timeUntil(givesUpAt())));
      }
      const grant = this.grantAfterWait(status, ticket, flight);
      if (status === Status.Found) waiters.outcome = grant;
      if (status === Status.Run) waiters.nextTakeOver = realNow() + this.timeout;
      return grant;
    } finally {
      this.waiters.leave(flight, waiters);
      if (status !== Status.Run) core.withdraw(ticket);
    }
  }

  private grantAfterWait(status: Status, ticket: number, flight: number): Grant {
    if (status === Status.Found) return { found: this.receiveResult() };
    return status === Status.Run ? { lease: this.leaseOf(ticket, flight) } : undefined;
  }

  /** Receives a value of which no copy is to be kept. */
  private receiveResult(): Found {
    return { kept: receive(this, this.settings.copy === true).kept, expires: 0 };
  }

  /** Receives an entry's value, with all that a copy of it needs if the core grants one. */
  private receiveEntry(asked: number): Found {
    const place = reply[Reply.Slot] | 0;
    if (place === Slot.None) return this.receiveResult();
    const version = reply[Reply.Version] | 0;
    const expires = asked + reply[Reply.TimeLeft];
    const { kept, bytes } = receive(this, this.settings.copy === true);
    return { kept, expires, place, version, bytes };
  }

  private change(member: string, attempt: (handle: number) => Status): Status {
    const { handle } = this;
    const status = handle.change(this.timeout, OnDeadlock.Wait, () => checked(attempt(handle.id)));
    if (status === Status.Locked) throw this.timedOut(member);
    return status;
  }

  private timedOut(member: string): Error {
    return failure(
      'ERR_FASTCACHE_LOCK_TIMEOUT',
      `${member} waited ${this.timeout} ms for another thread to unlock the shared cache ${describe(this.settings.shared)}. ` +
        "Take locks in the same order everywhere, keep locked sections short, or raise the option 'timeout'.",
    );
  }
}
