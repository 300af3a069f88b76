import type { Later, Wrapping } from '../cache/cache';
import type { Call } from '../cache/call';
import { forBackground } from '../cache/copy-arguments';
import { NOT_KEPT, type Policy } from '../cache/policy';
import { watchRun } from '../cache/watch-arguments';
import { withMemoryCode } from '../engine/addon';
import type { List } from '../keys/tuples';
import type { Settings } from '../options/settings';
import { failure } from '../support/errors';
import { andThen, isPromise, markHandled, promising } from '../support/promises';
import { realNow } from '../support/real-time';
import type { AnyFunction } from '../types';
import type { Blueprint } from '../values/blueprint';
import { blueprintOf } from '../values/take-apart';
import type { Backend, Found, Grant, Lease, Result } from './backend';
import type { Request } from './request';

/** What a call gets. It is `undefined` if the call must start again. */
export type Outcome = (Found & { readonly isStale?: boolean }) | undefined;

export const noCounts = (): Record<'hits' | 'misses' | 'remote_hits' | 'stale' | 'errors', number> => ({
  hits: 0,
  misses: 0,
  remote_hits: 0,
  stale: 0,
  errors: 0,
});

/**
 * Takes a call that has no copy to its value, for any store outside: asks the backend, and runs the function if
 * that grants a lease. `load` and `run` block, and `loadAsync` and `runAsync` are their twins. Speed: one
 * generator for both made shared "90% misses" take 1.3 times as long.
 */
export class Loader<Key> {
  counts = noCounts();
  private readonly settings: Settings;

  constructor(
    private readonly fn: AnyFunction,
    private readonly wrapping: Wrapping,
    private readonly policy: Policy,
    private readonly backend: Backend<Key>,
  ) {
    this.settings = wrapping.settings;
  }

  load(request: Request<Key>): Outcome {
    const grant = this.backend.acquire(request.key, request) as Grant;
    this.count(grant, this.counts);
    if (grant === undefined) return undefined;
    if ('failure' in grant) throw grant.failure.error;
    return grant.found ?? this.run(grant.lease, request, grant.old);
  }

  /** A run that need not wait starts within the call. */
  loadAsync(request: Request<Key>): Later<Outcome> {
    const { counts } = this;
    return this.whenGranted(this.backend.acquire(request.key, request), request, (grant) => {
      this.count(grant, counts);
      if (grant === undefined) return undefined;
      if ('failure' in grant) throw grant.failure.error;
      if (grant.found === undefined)
        return this.runAsync(grant.lease, request, request.callAsMade(), grant.old);
      if (grant.lease)
        markHandled(this.runAsync(grant.lease, request, forBackground(request.callAsMade(), this.settings)));
      return grant.isStale ? { ...grant.found, isStale: true } : grant.found;
    });
  }

  refresh(request: Request<Key>): Later<Found> {
    return this.whenGranted(this.backend.acquireForRefresh(request.key), request, (lease) =>
      this.settings.async ? this.runAsync(lease, request, request.callAsMade()) : this.run(lease, request),
    );
  }

  /** Runs the function for a call that can have no key. */
  runUncached({ self, args }: Call, isMiss: boolean): unknown {
    const { backend } = this;
    const fail = (error: unknown): never => {
      backend.countUncached?.(false, true);
      throw error;
    };
    backend.countUncached?.(isMiss, false);
    if (this.settings.async)
      return (promising(this.fn).apply(self, args as unknown[]) as Promise<unknown>).catch(fail);
    let value: unknown;
    try {
      value = this.fn.apply(self, args as unknown[]);
    } catch (error) {
      fail(error);
    }
    return refusePromise(value);
  }

  /** Takes a value apart, which throws unless it is data. Its life is asked for if there are arguments to ask with. */
  prepare(value: unknown, args: List | undefined): Result {
    const blueprint = takeApart(value);
    const life = args === undefined ? NOT_KEPT : this.policy.lifeOf(value, args);
    return { kept: this.settings.copy === true ? blueprint : value, blueprint, life };
  }

  private run(lease: Lease, request: Request<Key>, old?: Found): NonNullable<Outcome> {
    const { self, args } = request.callAsMade();
    let result: Result;
    let isOutdated: boolean;
    let isOfRun = true;
    try {
      const value: unknown = this.fn.apply(self, args as unknown[]);
      isOfRun = false;
      result = this.prepare(refusePromise(value), args);
      isOutdated = request.isOutdated();
    } catch (error) {
      return this.recover(error, isOfRun, lease.release(error, isOfRun) as boolean, old);
    }
    if (isOutdated) void lease.discard(result.kept);
    return { kept: result.kept, expires: isOutdated ? 0 : (lease.commit(result) as number) };
  }

  private async runAsync(
    lease: Lease,
    request: Request<Key>,
    call: Call,
    old?: Found,
  ): Promise<NonNullable<Outcome>> {
    let result: Result;
    let isOutdated: boolean;
    let isOfRun = true;
    try {
      const running: unknown = this.fn.apply(call.self, call.args as unknown[]);
      lease.detach?.();
      const haveArgumentsChanged = watchRun(call, this.wrapping);
      const value = await running;
      isOfRun = false;
      isOutdated = haveArgumentsChanged?.() === true;
      // The next refresh in the background would fare no better, so the next call is made to wait for one.
      if (isOutdated && call.isBackground) await this.backend.delete(request.key);
      result = this.prepare(value, isOutdated ? undefined : call.args);
      isOutdated ||= request.isOutdated();
    } catch (error) {
      return this.recover(error, isOfRun, await lease.release(error, isOfRun), old);
    }
    if (isOutdated) await lease.discard(result.kept);
    return { kept: result.kept, expires: isOutdated ? 0 : await lease.commit(result) };
  }

  /** Gives the old value in place of a failure of the function, if it may. */
  private recover(error: unknown, isOfRun: boolean, isUnchanged: boolean, old?: Found): NonNullable<Outcome> {
    if (!isOfRun) throw error;
    this.counts.errors++;
    if (!isUnchanged || old === undefined || !this.policy.mayFallBack(realNow() - old.expires)) throw error;
    return { ...old, isStale: true };
  }

  private whenGranted<T, U>(
    answer: Later<T>,
    request: Request<Key>,
    next: (granted: T) => Later<U>,
  ): Later<U> {
    if (isPromise(answer)) request.saveArguments(this.settings);
    return andThen(answer, next);
  }

  /** A call counts where it began, so one from before a clear does not show after it. */
  private count(grant: Grant, counts: Loader<Key>['counts']): void {
    if (grant?.found !== undefined) {
      counts.hits++;
      counts.remote_hits++;
    } else if (grant?.lease !== undefined) counts.misses++;
    else if (grant !== undefined) counts.hits++;
  }
}

/** Taking a value apart copies its binary data, for which there may be no memory. */
function takeApart(value: unknown): Blueprint {
  try {
    return blueprintOf(value);
  } catch (error) {
    throw withMemoryCode(error);
  }
}

function refusePromise(value: unknown): unknown {
  if (!markHandled(value)) return value;
  throw failure(
    'ERR_FASTCACHE_UNEXPECTED_PROMISE',
    "A shared function returned a promise. Declare it async, or set the option 'async: true'.",
  );
}
