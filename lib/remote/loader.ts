import type { Later, Wrapping } from '../cache/cache';
import type { Call } from '../cache/call';
import { forBackground, forFailure } from '../cache/copy-arguments';
import { tell } from '../cache/listeners';
import { type Failure, NOT_KEPT, type Policy } from '../cache/policy';
import { watchRun } from '../cache/watch-arguments';
import { withMemoryCode } from '../engine/addon';
import type { Watch } from '../keys/key-builder';
import type { List } from '../keys/tuples';
import type { Settings } from '../options/settings';
import { failure } from '../support/errors';
import { andThen, isPromise, markHandled, promising } from '../support/promises';
import { realNow } from '../support/real-time';
import type { AnyFunction, CallOutcome } from '../types';
import type { Blueprint, BytesMode } from '../values/blueprint';
import { blueprintOf } from '../values/take-apart';
import type { Backend, Found, Grant, Lease, Result, Staleness } from './backend';
import { Failures, type WatchedRun } from './failures';
import type { Request } from './request';

/** What a call gets. It is `undefined` if the call must start again. */
export type Outcome = (Found & { readonly staleness?: Staleness | undefined }) | undefined;

export const noCounts = (): Record<'hits' | 'misses' | 'remote_hits' | 'stale' | 'errors', number> => ({
  hits: 0,
  misses: 0,
  remote_hits: 0,
  stale: 0,
  errors: 0,
});

/** Why the function runs: for a call that waits, for `cache_refresh`, or behind an old value that was served. */
type Purpose = 'miss' | 'refresh' | 'background';

/** A run that has its lease. */
interface Run<Key> {
  readonly purpose: Purpose;
  readonly lease: Lease;
  readonly request: Request<Key>;
  readonly watched: WatchedRun | undefined;
  /** The value that may cover its failure. */
  readonly old: Found | undefined;
}

/**
 * Takes a call that has no copy to its value, for any store outside: asks the backend, and runs the function if
 * that grants a lease. `load` and `run` block, and `loadAsync` and `runAsync` are their twins. Speed: one
 * generator for both made shared "90% misses" take 1.3 times as long.
 */
export class Loader<Key> {
  counts = noCounts();
  readonly failures: Failures<Key> | undefined;
  private readonly settings: Settings;
  private readonly resultBytes: BytesMode;

  constructor(
    private readonly fn: AnyFunction,
    private readonly wrapping: Wrapping,
    private readonly policy: Policy,
    private readonly backend: Backend<Key>,
  ) {
    this.settings = wrapping.settings;
    this.resultBytes = backend.encodesAtOnce && this.settings.copy !== true ? 'borrow' : 'copy';
    this.failures = this.settings.error_ttl === undefined ? undefined : new Failures(wrapping, backend);
  }

  load(request: Request<Key>): Outcome {
    const known = this.failureOf(request);
    if (known) return this.hitFailure(request, known) as Outcome;
    const grant = this.backend.acquire(request.key, request) as Grant;
    this.count(grant, request, this.counts);
    if (grant === undefined) return undefined;
    if ('failure' in grant) throw grant.failure.error;
    return grant.found ?? this.run(this.begin('miss', grant.lease, request, grant.old));
  }

  /** A run that need not wait starts within the call. */
  loadAsync(request: Request<Key>): Later<Outcome> {
    const known = this.failureOf(request);
    if (known) return this.hitFailure(request, known);
    const { counts, backend } = this;
    return this.whenGranted(backend.acquire(request.key, request), request, (grant) => {
      // A run may have failed while this call was waiting.
      const since = grant?.lease && this.failureOf(request);
      if (grant?.lease && since)
        return andThen(grant.lease.release(since.error, false), () => this.answerWithoutRun(request, since));
      this.count(grant, request, counts);
      if (grant === undefined) return undefined;
      if ('failure' in grant) throw grant.failure.error;
      if (grant.found === undefined)
        return this.runAsync(this.begin('miss', grant.lease, request, grant.old));
      if (grant.lease) this.runInBackground(grant.lease, request);
      return grant.staleness ? { ...grant.found, staleness: grant.staleness } : grant.found;
    });
  }

  refresh(request: Request<Key>): Later<Found> {
    return this.whenGranted(this.backend.acquireForRefresh(request.key), request, (lease) => {
      const run = this.begin('refresh', lease, request);
      return this.settings.async ? this.runAsync(run) : this.run(run);
    });
  }

  /** Runs the function for a call that can have no key. */
  runUncached({ self, args }: Call, isMiss: boolean): unknown {
    const { backend } = this;
    const fail = (error: unknown): never => {
      backend.count?.('errors');
      throw error;
    };
    if (isMiss) {
      backend.count?.('misses');
      tell('on_call', this.wrapping, 'miss', args);
    }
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
  prepare(value: unknown, args: List | undefined, bytes: BytesMode = 'copy'): Result {
    const blueprint = takeApart(value, bytes);
    const life = args === undefined ? NOT_KEPT : this.policy.lifeOf(value, args);
    return { kept: this.settings.copy === true ? blueprint : value, blueprint, life };
  }

  private failureOf({ names }: Request<Key>): Failure | undefined {
    return names && this.failures?.of(names);
  }

  private hitFailure(request: Request<Key>, failure: Failure): Later<Outcome> {
    this.backend.count?.('hits');
    return this.answerWithoutRun(request, failure);
  }

  /** While a failure is remembered, a call gets what the store has, since others may have fared better. */
  private answerWithoutRun(request: Request<Key>, { error, isTransient }: Failure): Later<Outcome> {
    const { backend, counts } = this;
    const answer = backend.peekEvenOld?.(request.key) ?? backend.peek(request.key);
    return this.whenGranted(answer, request, (found: (Found & { overdue?: number }) | undefined) => {
      const overdue = found?.overdue ?? -Infinity;
      const staleness = overdue < 0 ? undefined : 'atOnce';
      const isServed = found && (overdue < 0 || (isTransient && this.policy.mayServeOld(overdue)));
      if (found && overdue < 0 && request.names) this.failures?.noteValue(request.names);
      this.count(isServed ? { found, staleness } : { failure: { error } }, request, counts);
      if (!isServed) throw error;
      return { ...found, staleness };
    });
  }

  private begin(purpose: Purpose, lease: Lease, request: Request<Key>, old?: Found): Run<Key> {
    const watched = request.names && this.failures?.watch(request.names, purpose === 'refresh');
    return { purpose, lease, request, watched, old };
  }

  private run(run: Run<Key>): NonNullable<Outcome> {
    const { lease, request, watched } = run;
    const { self, args } = request.callAsMade();
    let result: Result;
    let isOutdated: boolean;
    let isOfRun = true;
    try {
      const value: unknown = this.fn.apply(self, args as unknown[]);
      isOfRun = false;
      if (watched) this.failures?.succeed(watched);
      result = this.prepare(refusePromise(value), args, this.resultBytes);
      isOutdated = request.isOutdated();
    } catch (error) {
      if (isOfRun) return this.fail(run, error, args, () => request.isOutdated()) as Found;
      void lease.release(error, false);
      throw error;
    }
    if (isOutdated) void lease.discard(result.kept);
    const expires = isOutdated ? 0 : (lease.commit(result) as number);
    return { kept: result.kept, expires, bytes: lease.bytes };
  }

  private async runAsync(run: Run<Key>, call = run.request.callAsMade()): Promise<NonNullable<Outcome>> {
    const { lease, request, watched } = run;
    const args = forFailure(call, this.settings);
    let haveArgumentsChanged: Watch | undefined;
    let result: Result;
    let isOutdated: boolean;
    let isOfRun = true;
    try {
      const running: unknown = this.fn.apply(call.self, call.args as unknown[]);
      lease.detach?.();
      haveArgumentsChanged = watchRun(call, this.wrapping);
      const value = await running;
      isOfRun = false;
      if (watched) this.failures?.succeed(watched);
      isOutdated = haveArgumentsChanged?.() === true;
      // The next refresh in the background would fare no better, so the next call is made to wait for one.
      if (isOutdated && run.purpose === 'background') await this.backend.delete(request.key);
      result = this.prepare(value, isOutdated ? undefined : call.args, this.resultBytes);
      isOutdated ||= request.isOutdated();
    } catch (error) {
      if (isOfRun) return this.fail(run, error, args, () => haveArgumentsChanged?.() || request.isOutdated());
      await lease.release(error, false);
      throw error;
    }
    if (isOutdated) await lease.discard(result.kept);
    const expires = isOutdated ? 0 : await lease.commit(result);
    return { kept: result.kept, expires, bytes: lease.bytes };
  }

  private runInBackground(lease: Lease, request: Request<Key>): void {
    const call = forBackground(request.callAsMade(), this.settings);
    this.runAsync(this.begin('background', lease, request), call).catch((error: unknown) => {
      if (!lease.isAwaited) tell('on_error', this.wrapping, error, call.args);
    });
  }

  /** Gives the old value in place of a failure of the function, if it may. The options get to see `args`. */
  private fail(
    run: Run<Key>,
    cause: unknown,
    args: List,
    isOutdated: () => boolean,
  ): Later<NonNullable<Outcome>> {
    const { purpose, lease, watched, old } = run;
    const failure = this.policy.judge(cause, args, isOutdated);
    const { error, isTransient } = failure;
    if (watched) this.failures?.fail(watched, failure);
    if (!isTransient && (old || purpose !== 'miss') && lease.revoke) return this.revoke(run, error);
    return andThen(lease.release(error, true), (isUnchanged) => {
      this.counts.errors++;
      if (!isUnchanged || old === undefined || !this.policy.mayFallBack(realNow() - old.expires)) throw error;
      tell('on_error', this.wrapping, error, args);
      return { ...old, staleness: 'afterFailure' };
    });
  }

  /** Drops the old value, which ends no failure, and then fails with the run's error. */
  private revoke({ lease, watched }: Run<Key>, error: unknown): Later<never> {
    if (watched) watched.ignoresChanges = true;
    return andThen(lease.revoke?.(error), (): never => {
      if (watched) watched.ignoresChanges = false;
      this.counts.errors++;
      throw error;
    });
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
  private count(grant: Grant, request: Request<Key>, counts: Loader<Key>['counts']): void {
    if (grant === undefined) return;
    let outcome: CallOutcome = 'hit';
    if (grant.found !== undefined) {
      counts.remote_hits++;
      if (grant.staleness === 'atOnce') outcome = 'stale';
    } else if (grant.lease !== undefined) outcome = 'miss';
    if (outcome === 'miss') counts.misses++;
    else counts.hits++;
    if (this.settings.on_call) tell('on_call', this.wrapping, outcome, request.callAsMade().args);
  }
}

/** Taking a value apart may copy its binary data, for which there may be no memory. */
function takeApart(value: unknown, bytes: BytesMode): Blueprint {
  try {
    return blueprintOf(value, bytes);
  } catch (error) {
    throw withMemoryCode(error);
  }
}

function refusePromise(value: unknown): unknown {
  if (!markHandled(value)) return value;
  throw failure(
    'ERR_FASTCACHE_UNEXPECTED_PROMISE',
    "The function returned a promise, which this cache cannot store. Declare it async, or set the option 'async: true'.",
  );
}
