import type { Later, Wrapping } from '../cache/cache';
import type { Call } from '../cache/call';
import type { Policy } from '../cache/policy';
import type { Offset } from '../engine/scratch';
import { type Address, Addresses } from '../remote/addresses';
import type { Backend, Found, Grant, Lease, Result } from '../remote/backend';
import { EVERYTHING } from '../remote/dependents';
import { labelOf } from '../remote/names';
import { patienceFor } from '../remote/patience';
import { invalidArgument } from '../support/errors';
import { realNow } from '../support/real-time';
import { blueprintOf } from '../values/take-apart';
import type { Hit } from './batches';
import { readBody } from './body';
import type { Connection } from './connection';
import type { Lookup } from './inputs';
import { type Attempt, type LeaseContext, NO_LEASE, RedisLease, refusedLease, tooLate } from './lease';
import { LONGEST_CLOSURE } from './scripts/common';
import { Commit, type Question, type Reply } from './server';
import { Sightings } from './sightings';
import { storedFormOf, tooLarge } from './stored-form';

/** How often a waiter asks again anyway: with a subscription, without one, and while a label is closed. */
const POLL = { subscribed: 1000, unsubscribed: 100, closed: 20 };

/** An entry's value, and how many milliseconds it was fresh for. */
type Entry = Found & { readonly life: number };

/** One function's way to Redis. */
export class RedisBackend implements Backend<Lookup>, LeaseContext {
  readonly answersLater = true;
  readonly copyLimits: Backend<Lookup>['copyLimits'];
  readonly directory: Connection['directory'];
  readonly name: string;
  readonly leaseTime: number;
  readonly grace: number;
  readonly recordsLife: boolean;
  readonly leases = new Map<string, RedisLease>();
  private readonly sightings = new Sightings();
  private readonly addresses: Addresses;

  constructor(
    private readonly wrapping: Wrapping,
    private readonly policy: Policy,
    readonly connection: Connection,
  ) {
    const { name, lease, maxsize, ttl } = wrapping.settings;
    this.name = name as string;
    this.leaseTime = lease as number;
    this.grace = policy.grace;
    this.addresses = new Addresses(wrapping, policy, connection);
    this.copyLimits = { count: maxsize, bytes: Infinity };
    this.directory = connection.directory;
    this.recordsLife = typeof ttl === 'function' && policy.mayRevalidate(0);
  }

  keyOf(offset: Offset, call: Call): Lookup {
    return {
      digest: this.addresses.digestOf(offset),
      labels: this.addresses.labelsOf(call),
      reading: undefined,
      isReused: false,
      runInputs: undefined,
    };
  }

  namesOf({ digest, labels }: Address): string[] {
    return [digest, ...labels];
  }

  noteReuse(lookup: Lookup): void {
    lookup.isReused = true;
    this.connection.inputs.note(lookup);
  }

  acquire(lookup: Lookup): Promise<Grant> {
    const { connection } = this;
    const { starting } = connection.subscription;
    if (starting) return starting.then(() => this.acquire(lookup));
    const batched = connection.joinBatch(lookup);
    return batched
      ? batched.then((hit) => this.acquireAfterBatch(lookup, hit))
      : this.acquireAlone(lookup, 'get');
  }

  async acquireForRefresh(lookup: Lookup): Promise<Lease> {
    const { subscription, watchers } = this.connection;
    if (subscription.starting) await subscription.starting;
    const attempt = this.attemptFor(lookup);
    try {
      const reply = await this.ask(attempt, { step: 'refresh' });
      if (reply.refusal) throw reply.refusal;
      return new RedisLease(this, attempt, reply, true);
    } catch (error) {
      watchers.remove(attempt.watcher);
      throw error;
    }
  }

  trustsUntil(): number {
    return this.connection.subscription.trustedUntil;
  }

  async has(lookup: Lookup): Promise<boolean> {
    return (await this.peek(lookup)) !== undefined;
  }

  async peek(lookup: Lookup): Promise<Found | undefined> {
    const found = await this.peekEvenOld(lookup);
    return found && found.overdue < 0 ? found : undefined;
  }

  async peekEvenOld(lookup: Lookup): Promise<(Found & { overdue: number }) | undefined> {
    const reply = await this.askAndNote(lookup, { step: 'peek' }).catch(this.connection.complain);
    if (!reply) return undefined;
    const found = this.read(lookup, reply, 0);
    return found && { kept: found.kept, expires: 0, overdue: -reply.left };
  }

  /** It takes two steps, so that a write which a client has queued through an outage finds its lease gone. */
  async set(address: Address, result: Result): Promise<void> {
    const { server } = this.connection;
    const token = server.newToken();
    const form = storedFormOf(address, result, this);
    await this.connection.change([address.digest], async () => {
      const deadline = realNow() + this.leaseTime;
      const { refusal } = await server.ask(address, { step: 'set', token, lease: this.leaseTime });
      if (refusal) throw refusal;
      // Within the lease, only a later change can have taken it away.
      if ((await server.commit(address, { token }, form)) === Commit.Refused && realNow() >= deadline)
        throw tooLate(this);
    });
    if (form.body === '') throw tooLarge(this);
  }

  async delete(address: Address): Promise<boolean> {
    const { connection } = this;
    const reply = await connection.change([address.digest], () =>
      connection.server.ask(address, { step: 'delete' }),
    );
    return reply.left > 0;
  }

  async clear(): Promise<void> {
    await this.connection.forget([this.addresses.label]);
  }

  invalidate(tags: readonly string[]): Promise<number> {
    return this.connection.forget(tags.map((tag) => labelOf(this.name, tag)));
  }

  lock(): never {
    throw invalidArgument(
      'A function that is cached in Redis has no cache_lock. Use a Redis transaction, or a lock of your own.',
    );
  }

  /** Speed: "10,000 hits in Redis at once" need no token and no watcher, since they neither run nor wait. */
  private acquireAfterBatch(lookup: Lookup, hit: Hit | undefined): Later<Grant> {
    if (hit === undefined) return this.acquireAlone(lookup, 'get');
    const found = this.read(lookup, hit, hit.asked);
    if (found === undefined) return this.acquireAlone(lookup, 'repair');
    // Only a batch that hits is an input, so the calls that have joined this one meanwhile are noted now.
    lookup.reading = { askedAt: hit.askedAt, stamp: hit.stamp };
    if (lookup.isReused) this.connection.inputs.note(lookup);
    return { found };
  }

  private async acquireAlone(lookup: Lookup, step: 'get' | 'repair'): Promise<Grant> {
    const { watchers, complain } = this.connection;
    const attempt = this.attemptFor(lookup);
    try {
      return await this.askUntilGranted(attempt, { step });
    } catch (error) {
      complain(error);
      return { lease: NO_LEASE };
    } finally {
      if (!this.leases.has(attempt.token)) watchers.remove(attempt.watcher);
    }
  }

  private attemptFor(lookup: Lookup): Attempt {
    const { server, watchers } = this.connection;
    const watcher = watchers.add([lookup.digest, ...lookup.labels, EVERYTHING]);
    return { lookup, token: server.newToken(), watcher, asked: 0, unbroken: undefined };
  }

  private ask(attempt: Attempt, question: Question): Promise<Reply> {
    const { lookup, token, watcher } = attempt;
    watcher.reset();
    attempt.asked = realNow();
    attempt.unbroken = this.connection.subscription.unbroken;
    return this.askAndNote(lookup, { token, lease: this.leaseTime, ...question });
  }

  /** Notes the reading on the lookup, for the runs that take its value as an input. */
  private async askAndNote(lookup: Lookup, question: Question): Promise<Reply> {
    const { server, inputs } = this.connection;
    const reading = (lookup.reading = { askedAt: inputs.nextMoment(), stamp: '' });
    const reply = await server.ask(lookup, question);
    if (reply.status === 'closed') lookup.reading = undefined;
    else reading.stamp = reply.stamp;
    return reply;
  }

  private async askUntilGranted(attempt: Attempt, question: Question): Promise<Grant> {
    const { lookup, watcher } = attempt;
    let ownRun: RedisLease | undefined;
    let closedSince: number | undefined;
    for (;;) {
      const failure = ownRun?.failure;
      const reply = await this.ask(attempt, failure ? { step: 'leave' } : question);
      const entry = this.read(lookup, reply, attempt.asked);
      if (entry && this.hasHung(lookup, reply, entry)) {
        const beside = await this.ask(attempt, { step: 'refresh' });
        return this.grantFor(attempt, { ...beside, left: reply.left }, entry);
      }
      const grant = this.grantFor(attempt, reply, entry) ?? (failure && { failure });
      if (grant !== undefined) return grant;

      const { status, holder, left, leaseLeft } = reply;
      ownRun = this.leases.get(holder);
      if (status === 'wait' || status === 'busy') {
        question = { step: 'get', awaited: holder, fallsBack: entry && this.policy.mayFallBack(-left) };
      } else question = { step: status === 'found' ? 'repair' : 'get' };

      if (status === 'wait') {
        if (ownRun && !question.fallsBack) ownRun.isAwaited = true;
        const poll = realNow() < this.trustsUntil() ? POLL.subscribed : POLL.unsubscribed;
        await watcher.sleep(Math.min(leaseLeft + 1, poll));
      } else if (status === 'closed') {
        // Invalidations that overlap could keep a label closed for good.
        if (realNow() - (closedSince ??= realNow()) > LONGEST_CLOSURE) return { lease: NO_LEASE };
        await watcher.sleep(POLL.closed);
      }
    }
  }

  /** Whether a run has kept a background refresh from starting for too long. A `cache_refresh` never gives up. */
  private hasHung({ digest }: Address, { status, holder, left }: Reply, entry: Entry): boolean {
    const isBarred = status === 'busy' && left <= 0 && this.policy.mayRevalidate(-left);
    return isBarred && this.sightings.isOverdue(digest, holder, patienceFor(this.policy, entry.life));
  }

  /** Gives nothing if the call must ask again. */
  private grantFor(attempt: Attempt, reply: Reply, entry: Entry | undefined): Grant {
    const { connection, policy } = this;
    const { status, left, refusal } = reply;
    const lease = status === 'run' ? new RedisLease(this, attempt, reply, false) : undefined;
    if (refusal) connection.complain(refusal);
    if (entry !== undefined) {
      if (status === 'found' || left > 0) return { found: entry };
      if (policy.mayRevalidate(-left)) {
        lease?.giveUpAfter(patienceFor(this.policy, entry.life));
        return { found: entry, staleness: 'atOnce', lease };
      }
      if (status === 'failed' && policy.mayFallBack(-left))
        return { found: entry, staleness: 'afterFailure' };
    }
    if (refusal) return { lease: refusedLease(connection, attempt, reply), old: entry };
    return lease && { lease, old: entry };
  }

  /** The value in a reply, fresh or not, unless it has none or that cannot be read. */
  private read({ digest }: Address, { body, left }: Reply | Hit, asked: number): Entry | undefined {
    try {
      if (body === '') return undefined;
      const { value, life } = readBody(digest, body);
      const { copy, ttl } = this.wrapping.settings;
      return {
        kept: copy === true ? blueprintOf(value, 'borrow') : value,
        expires: asked + left,
        life: typeof ttl === 'number' ? ttl : life,
      };
    } catch (error) {
      this.connection.complain(error);
      return undefined;
    }
  }
}
