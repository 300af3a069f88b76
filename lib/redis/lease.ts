import { NOT_KEPT } from '../cache/policy';
import type { Lease, Result } from '../remote/backend';
import { clearInterval, realNow, setInterval } from '../support/real-time';
import { MOST_BYTES, writeBody } from './body';
import type { Connection } from './connection';
import { storeError } from './errors';
import type { Address } from './server';

/** What the leases of one function have in common. */
export interface LeaseContext {
  readonly connection: Connection;
  readonly name: string;
  /** How long a lease lasts unless it is renewed, and how long an entry is kept after it has expired. */
  readonly leaseTime: number;
  readonly grace: number;
}

/** A result as Redis takes it. Its body is empty if it is too large. */
export interface Parcel {
  readonly body: string;
  readonly life: number;
  readonly grace: number;
}

/** Every key expires. */
const YEAR = 365 * 86_400_000;

const wholeTime = (time: number): number => Math.ceil(Math.min(Math.max(time, 0), YEAR));

export function pack({ digest }: Address, { blueprint, life }: Result, { grace }: LeaseContext): Parcel {
  return {
    body: writeBody(digest, blueprint) ?? '',
    life: wholeTime(life),
    grace: life === NOT_KEPT ? 0 : wholeTime(grace),
  };
}

export const tooLarge = ({ name }: LeaseContext): Error =>
  storeError(
    `A result of '${name}' takes over ${MOST_BYTES / 2 ** 20} MiB, and is not stored. Cache it in parts`,
  );

/** For a run while Redis is down. It stores nothing. */
export const NO_LEASE: Lease = { commit: () => 0, discard() {}, release: () => false };

/** A lease that this process holds in Redis, and renews until it ends. */
export class RedisLease implements Lease {
  private readonly renewal: NodeJS.Timeout;

  constructor(
    private readonly context: LeaseContext,
    private readonly address: Address,
    private readonly token: string,
    /** Whether its result replaces one that other processes may have copies of. */
    private readonly isChange: boolean,
  ) {
    const { connection, leaseTime } = context;
    const renew = (): void =>
      void connection.server.renew(address, token, leaseTime).catch(connection.complain);
    this.renewal = setInterval(renew, leaseTime / 3).unref();
  }

  async commit(result: Result): Promise<number> {
    const { context, address, token, isChange } = this;
    const { connection } = context;
    clearInterval(this.renewal);
    const { body, life, grace } = pack(address, result, context);
    const commit = (): Promise<boolean> =>
      connection.server.commit(address, token, body, life, grace, isChange);
    const sent = realNow();
    const isStored = await (isChange
      ? connection.change([address.digest], commit)
      : commit().catch(connection.complain));
    if (body === '') connection.complain(tooLarge(context));
    return isStored && body !== '' ? sent + life : 0;
  }

  async discard(): Promise<void> {
    await this.release();
  }

  async release(): Promise<boolean> {
    const { server, complain } = this.context.connection;
    clearInterval(this.renewal);
    return (await server.release(this.address, this.token).catch(complain)) === true;
  }
}
