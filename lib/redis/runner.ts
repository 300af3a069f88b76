import { blueprintOf } from '../data/survey';
import { askTtl } from '../layers/ttl';
import { clearInterval, realNow, setInterval } from '../support/real-time';
import type { AnyFunction } from '../wrap/types';
import { MOST_BYTES, readBody, writeBody } from './body';
import type { Copies, Item } from './copies';
import { storeError } from './errors';
import type { Member } from './member';
import type { FunctionSettings } from './options';
import type { Address, Look, Sight } from './server';

export interface Call {
  readonly self: unknown;
  readonly args: readonly unknown[];
}

/** A value, and until when by `realNow` this process may keep it. */
export interface Outcome {
  readonly value: unknown;
  readonly expires: number;
}

/** A result, ready to be committed. Its body is empty if it is too large. */
interface Parcel {
  readonly body: string;
  readonly life: number;
  readonly grace: number;
}

/** Every key expires. */
const YEAR = 365 * 86_400_000;
/** How often a waiter looks anyway, with and without a subscription. */
const POLL = { trusted: 1000, deaf: 100 };

export const noCounts = (): Record<'hits' | 'misses' | 'remote_hits' | 'stale' | 'errors', number> => ({
  hits: 0,
  misses: 0,
  remote_hits: 0,
  stale: 0,
  errors: 0,
});

const wholeTime = (time: number): number => Math.ceil(Math.min(Math.max(time, 0), YEAR));
const ignore = (): void => {};

/** Takes a call that has no copy to its value: from Redis, from another process's run, or from its own. */
export class Runner {
  counts = noCounts();

  constructor(
    private readonly fn: AnyFunction,
    private readonly settings: FunctionSettings,
    private readonly member: Member,
    private readonly copies: Copies,
  ) {}

  async fetch(item: Item, call: Call): Promise<Outcome> {
    const { counts, member } = this;
    const { server, subscription } = member;
    const token = server.newToken();
    if (subscription.starting) await subscription.starting;
    for (let step: Look = 'get', awaited = ''; ;) {
      const asked = realNow();
      item.hasAsked = true;
      item.hasNews = false;
      let sight: Sight;
      try {
        sight = await server.look(step, item, token, this.settings.lease, awaited);
      } catch (error) {
        member.complain(error);
        counts.misses++;
        return this.runAlone(call);
      }
      const expires = asked + sight.left;
      const stored = this.read(item, sight);
      const isStale =
        sight.status !== 'found' && -sight.left < (this.settings.given.stale_while_revalidate ?? 0);
      if (stored && (sight.status === 'found' || isStale)) {
        counts.hits++;
        counts.remote_hits++;
        if (isStale) counts.stale += item.callers;
        if (sight.status === 'run') this.run(item, token, call, false).catch(ignore);
        return { value: stored.value, expires };
      }
      if (sight.status === 'run') {
        counts.misses++;
        return this.run(item, token, call, false, stored && { value: stored.value, expires, item });
      }
      step = sight.status === 'found' ? 'mend' : 'get';
      awaited = sight.holder;
      const poll = realNow() < subscription.trustedUntil ? POLL.trusted : POLL.deaf;
      if (sight.status === 'wait' && !item.hasNews)
        await this.copies.sleep(item.digest, Math.min(sight.leaseLeft + 1, poll));
    }
  }

  /** A fresh value in Redis. It takes no lease and counts nothing. */
  async peek(address: Address): Promise<{ value: unknown } | undefined> {
    const sight = await this.member.server.look('peek', address, '', 0).catch(this.member.complain);
    const stored = sight ? this.read(address, sight) : undefined;
    return sight && sight.left > 0 ? stored : undefined;
  }

  /** Takes the lease from any run under way, whose result may be older than what the caller wants. */
  async refresh(address: Address, call: Call): Promise<unknown> {
    const { server } = this.member;
    const token = server.newToken();
    await server.look('refresh', address, token, this.settings.lease);
    return (await this.run(address, token, call, true)).value;
  }

  /** Two steps, so that a write which a client has queued through an outage finds its lease gone. */
  async set(address: Address, value: unknown, { args }: Call): Promise<void> {
    const { server } = this.member;
    const token = server.newToken();
    const { body, life, grace } = this.pack(address, value, args);
    await this.member.change([address.digest], async () => {
      await server.look('set', address, token, this.settings.lease);
      await server.commit(address, token, body, life, grace, false);
    });
    if (body === '') throw this.tooLarge();
  }

  private read({ digest }: Address, { body }: Sight): { value: unknown } | undefined {
    try {
      return body === '' ? undefined : { value: readBody(digest, body) };
    } catch (error) {
      this.member.complain(error);
      return undefined;
    }
  }

  private async compute({ self, args }: Call): Promise<unknown> {
    const { counts } = this;
    try {
      return (await this.fn.apply(self, args as unknown[])) as unknown;
    } catch (error) {
      counts.errors++;
      throw error;
    }
  }

  /** Without Redis. A result that is not data is refused all the same. */
  private async runAlone(call: Call): Promise<Outcome> {
    const value = await this.compute(call);
    blueprintOf(value);
    return { value, expires: 0 };
  }

  /** Runs the function under a lease, and commits its result. */
  private async run(
    address: Address,
    token: string,
    call: Call,
    isChange: boolean,
    old?: Outcome & { item: Item },
  ): Promise<Outcome> {
    const { server, complain } = this.member;
    const { lease, given } = this.settings;
    const renewal = setInterval(
      () => void server.renew(address, token, lease).catch(complain),
      lease / 3,
    ).unref();
    let computed: { value: unknown } | undefined;
    let parcel: Parcel;
    try {
      computed = { value: await this.compute(call) };
      parcel = this.pack(address, computed.value, call.args);
    } catch (error) {
      const isOldValid = await server.release(address, token).catch(complain);
      if (computed || !old || !isOldValid || realNow() >= old.expires + (given.stale_if_error ?? 0))
        throw error;
      this.counts.stale += old.item.callers;
      return old;
    } finally {
      clearInterval(renewal);
    }
    const { body, life, grace } = parcel;
    const commit = (): Promise<boolean> => server.commit(address, token, body, life, grace, isChange);
    const sent = realNow();
    const isStored = await (isChange
      ? this.member.change([address.digest], commit)
      : commit().catch(complain));
    if (body === '') complain(this.tooLarge());
    return { value: computed.value, expires: isStored && body !== '' ? sent + life : 0 };
  }

  private pack({ digest }: Address, value: unknown, args: readonly unknown[]): Parcel {
    const { ttl, stale_while_revalidate, stale_if_error } = this.settings.given;
    const body = writeBody(digest, blueprintOf(value)) ?? '';
    const life = typeof ttl === 'function' ? askTtl(ttl, value, args) : (ttl as number);
    const isKept = life > 0 || typeof ttl === 'number';
    return {
      body,
      life: wholeTime(life),
      grace: isKept ? wholeTime(Math.max(stale_while_revalidate ?? 0, stale_if_error ?? 0)) : 0,
    };
  }

  private tooLarge(): Error {
    return storeError(
      `A result of '${this.settings.name}' takes over ${MOST_BYTES / 2 ** 20} MiB, and is not stored. Cache it in parts`,
    );
  }
}
