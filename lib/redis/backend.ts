import type { Wrapping } from '../cache/cache';
import type { Call } from '../cache/call';
import type { Policy } from '../cache/policy';
import type { Offset } from '../engine/scratch';
import type { Backend, Found, Grant, Lease, Result } from '../remote/backend';
import { invalidArgument } from '../support/errors';
import { realNow } from '../support/real-time';
import { blueprintOf } from '../values/take-apart';
import { readBody } from './body';
import type { Connection } from './connection';
import { type LeaseContext, NO_LEASE, RedisLease, pack, tooLarge } from './lease';
import { digestOf, labelOf, spell } from './names';
import type { Address, Reply, Step } from './server';
import type { Waiter } from './waiters';

/** How often a waiter asks again anyway, with and without a subscription. */
const POLL = { trusted: 1000, deaf: 100 };

/** One function's way to Redis. */
export class RedisBackend implements Backend<Address>, LeaseContext {
  readonly answersLater = true;
  readonly copyLimits: Backend<Address>['copyLimits'];
  readonly directory: Connection['directory'];
  readonly name: string;
  readonly leaseTime: number;
  readonly grace: number;
  private readonly label: string;

  constructor(
    private readonly wrapping: Wrapping,
    private readonly policy: Policy,
    readonly connection: Connection,
  ) {
    const { name, lease, maxsize } = wrapping.settings;
    this.name = name as string;
    this.leaseTime = lease as number;
    this.grace = policy.grace;
    this.label = labelOf(this.name, null);
    this.copyLimits = { count: maxsize, bytes: Infinity };
    this.directory = connection.directory;
    connection.functionLabels.add(this.label);
  }

  keyOf(offset: Offset, call: Call): Address {
    const { name } = this;
    const digest = digestOf(spell(name, this.wrapping.engine.scratch, offset));
    const tags = [...new Set(this.policy.tagsOf(call))].sort();
    return {
      digest,
      labels: [this.label, ...tags.flatMap((tag) => [labelOf(name, tag), labelOf(null, tag)])],
    };
  }

  namesOf({ digest, labels }: Address): string[] {
    return [digest, ...labels];
  }

  async acquire(address: Address): Promise<Grant> {
    const { server, subscription, waiters, complain } = this.connection;
    const token = server.newToken();
    let waiter: Waiter | undefined;
    if (subscription.starting) await subscription.starting;
    try {
      for (let step: Step = 'get', awaited = ''; ;) {
        const [asked, newsCount] = [realNow(), waiters.newsCount];
        const reply: Reply = await server.ask(step, address, token, this.leaseTime, awaited);
        const grant = this.grantFor(reply, this.read(address, reply, asked), address, token);
        if (grant !== undefined) return grant;
        step = reply.status === 'found' ? 'mend' : 'get';
        awaited = reply.holder;
        if (reply.status !== 'wait') continue;
        if (waiter === undefined) {
          waiter = waiters.add(this.namesOf(address));
          waiter.hasNews = waiters.newsCount !== newsCount;
        }
        const poll = realNow() < subscription.trustedUntil ? POLL.trusted : POLL.deaf;
        await waiter.sleep(Math.min(reply.leaseLeft + 1, poll));
      }
    } catch (error) {
      complain(error);
      return { lease: NO_LEASE };
    } finally {
      if (waiter !== undefined) waiters.remove(waiter, this.namesOf(address));
    }
  }

  async acquireForRefresh(address: Address): Promise<Lease> {
    const { server } = this.connection;
    const token = server.newToken();
    await server.ask('refresh', address, token, this.leaseTime);
    return new RedisLease(this, address, token, true);
  }

  trustsUntil(): number {
    return this.connection.subscription.trustedUntil;
  }

  async has(address: Address): Promise<boolean> {
    return (await this.peek(address)) !== undefined;
  }

  async peek(address: Address): Promise<Found | undefined> {
    const reply = await this.connection.server.ask('peek', address, '', 0).catch(this.connection.complain);
    const found = reply ? this.read(address, reply, 0) : undefined;
    return reply && reply.left > 0 ? found : undefined;
  }

  /** It takes two steps, so that a write which a client has queued through an outage finds its lease gone. */
  async set(address: Address, result: Result): Promise<void> {
    const { server } = this.connection;
    const token = server.newToken();
    const { body, life, grace } = pack(address, result, this);
    await this.connection.change([address.digest], async () => {
      await server.ask('set', address, token, this.leaseTime);
      await server.commit(address, token, body, life, grace, false);
    });
    if (body === '') throw tooLarge(this);
  }

  async delete(address: Address): Promise<boolean> {
    const { connection } = this;
    const reply = await connection.change([address.digest], () =>
      connection.server.ask('delete', address, '', 0),
    );
    return reply.left > 0;
  }

  async clear(): Promise<void> {
    await this.connection.forget([this.label]);
  }

  invalidate(tags: readonly string[]): Promise<number> {
    return this.connection.forget(tags.map((tag) => labelOf(this.name, tag)));
  }

  lock(): never {
    throw invalidArgument(
      "A fleet's function has no cache_lock. Use a Redis transaction, or a lock of your own.",
    );
  }

  /** Gives nothing if the call must ask again. */
  private grantFor(
    { status, left }: Reply,
    found: Found | undefined,
    address: Address,
    token: string,
  ): Grant {
    if (found !== undefined && status === 'found') return { found };
    const lease = status === 'run' ? new RedisLease(this, address, token, false) : undefined;
    if (found !== undefined && this.policy.mayRevalidate(-left)) return { found, isStale: true, lease };
    return lease && { lease, old: found };
  }

  /** The value in a reply, fresh or not, unless it has none or that cannot be read. */
  private read({ digest }: Address, { body, left }: Reply, asked: number): Found | undefined {
    try {
      if (body === '') return undefined;
      const value = readBody(digest, body);
      return {
        kept: this.wrapping.settings.copy === true ? blueprintOf(value) : value,
        expires: asked + left,
      };
    } catch (error) {
      this.connection.complain(error);
      return undefined;
    }
  }
}
