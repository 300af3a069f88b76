import { createHash, randomBytes } from 'node:crypto';
import type { Client } from './clients';
import { ServerHealth } from './server-health';
import { BUCKETS } from './names';
import { SCRIPT } from './script';

/** Where a call's entry is. Its labels are those of its function and tags. */
export interface Address {
  readonly digest: string;
  readonly labels: readonly string[];
}

/** All but `peek` and `delete` take the lease if they must run. `mend` first drops an entry that cannot be read. */
export type Step = 'get' | 'mend' | 'peek' | 'refresh' | 'set' | 'delete';

export interface Reply {
  readonly status: 'found' | 'wait' | 'run';
  /** Milliseconds until the entry expires, or below 0 since. */
  readonly left: number;
  /** Empty if there is no entry. */
  readonly body: string;
  /** For `wait`: what remains of the lease, and who holds it. */
  readonly leaseLeft: number;
  readonly holder: string;
}

/** What a message says of the digests or labels in it. */
export const enum News {
  RunEnded = 'w',
  KeyChanged = 'k',
  LabelsDropped = 'g',
}

const SHA = createHash('sha1').update(SCRIPT).digest('hex');
const LABELS_AT_ONCE = 64;

const randomToken = (): string => randomBytes(9).toString('base64url');
const textOf = (reply: unknown): string => (reply as string | Buffer | undefined)?.toString() ?? '';

/** The steps of the script, as methods. Each rejects with `ERR_FASTCACHE_STORE`. */
export class Server {
  readonly channel: string;
  /** Marks the messages whose changes this process has seen to itself. */
  origin = randomToken();
  private readonly tokenStem = randomToken();
  private tokens = 0;
  private readonly healths: Map<string, ServerHealth>;

  constructor(
    private readonly client: Client,
    private readonly prefix: string,
    timeout: number,
  ) {
    this.channel = `${prefix}:changes`;
    const healthOf = (bucket: string): ServerHealth =>
      new ServerHealth(
        timeout,
        async () => client.evaluate(false, 'return 1', [this.keyOf(bucket, 'g', '')], []),
        // Other buckets may be on the same node, and each would otherwise cost a call its wait.
        () => this.healths.forEach((health) => health.check()),
      );
    const only = healthOf(BUCKETS[0]);
    this.healths = new Map(BUCKETS.map((bucket) => [bucket, client.isCluster ? healthOf(bucket) : only]));
  }

  newToken(): string {
    return this.tokenStem + (this.tokens++).toString(36);
  }

  checkWhatIsDown(): void {
    for (const health of this.healths.values()) if (health.outage) health.check();
  }

  async ask(step: Step, address: Address, token: string, lease: number, awaited = ''): Promise<Reply> {
    const isChange = step === 'set' || step === 'delete';
    const args = [step, token, String(lease), awaited];
    if (isChange) args.push(this.channel, this.message(News.KeyChanged, [address.digest]));
    const onLate = (reply: unknown): void => {
      // Nobody is going to use this lease.
      if (textOf((reply as unknown[])[0]) === 'run') this.release(address, token).catch(() => {});
    };
    const [status, left, body, leaseLeft, holder] = (await this.send(
      address,
      args,
      isChange || step === 'refresh',
      onLate,
    )) as unknown[];
    return {
      status: textOf(status) as Reply['status'],
      left: Number(left),
      body: textOf(body),
      leaseLeft: Number(leaseLeft),
      holder: textOf(holder),
    };
  }

  async renew(address: Address, token: string, lease: number): Promise<unknown> {
    return this.send(address, ['renew', token, String(lease)], true);
  }

  /** True if the lease was still good, and so nothing has dropped the entry since it was taken. */
  async release(address: Address, token: string): Promise<boolean> {
    const args = ['release', token, this.channel, this.message(News.RunEnded, [address.digest]), ''];
    return Number(await this.send(address, args, true)) === 1;
  }

  /** Stores a body, or for an empty one drops the entry, if the lease is still good. True if it was. */
  async commit(
    address: Address,
    token: string,
    body: string,
    life: number,
    grace: number,
    isChange: boolean,
  ): Promise<boolean> {
    const [wake, change] = [News.RunEnded, News.KeyChanged].map((news) =>
      this.message(news, [address.digest]),
    );
    const args = [
      'commit',
      token,
      this.channel,
      wake,
      isChange ? change : '',
      String(life),
      String(grace),
      body,
    ];
    return Number(await this.send(address, args, true)) === 1;
  }

  /** Ends the labels' generations, in every bucket. Nothing is scanned: their entries stay, dead, until they expire. */
  async forget(all: readonly string[]): Promise<void> {
    for (let from = 0; from < all.length; from += LABELS_AT_ONCE) {
      const labels = all.slice(from, from + LABELS_AT_ONCE);
      const forgetIn = (buckets: string[], message: string): Promise<unknown> => {
        const keys = buckets.flatMap((bucket) => labels.map((label) => this.keyOf(bucket, 'g', label)));
        return this.evaluate(buckets[0], keys, ['forget', '', this.channel, message]);
      };
      const message = this.message(News.LabelsDropped, labels);
      if (!this.client.isCluster) {
        await forgetIn(BUCKETS, message);
        continue;
      }
      // The message comes last, or a process could drop its copy and fetch the same again.
      const outcomes = await Promise.allSettled(BUCKETS.map((bucket) => forgetIn([bucket], '')));
      const reachable = BUCKETS.find((_, at) => outcomes[at].status === 'fulfilled');
      if (reachable !== undefined) await forgetIn([reachable], message);
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    }
  }

  /** A change that has timed out may yet be made, and its message must then be heeded. */
  disownMessages(): void {
    this.origin = randomToken();
  }

  private message(news: News, subjects: readonly string[]): string {
    return `${this.origin} ${news} ${subjects.join(' ')}`;
  }

  private keyOf(bucket: string, role: 'e' | 'l' | 'g', digest: string): string {
    return `${this.prefix}:{${bucket}}:${role}:${digest}`;
  }

  /** Unless it `insists`, it fails at once on a server that is down. */
  private send(
    { digest, labels }: Address,
    args: string[],
    insists: boolean,
    onLate?: (reply: unknown) => void,
  ): Promise<unknown> {
    const bucket = digest[0];
    const health = this.healths.get(bucket) as ServerHealth;
    if (health.outage && !insists) throw health.outage;
    const keys = [this.keyOf(bucket, 'e', digest), this.keyOf(bucket, 'l', digest)];
    for (const label of labels) keys.push(this.keyOf(bucket, 'g', label));
    return this.evaluate(bucket, keys, args, onLate);
  }

  private evaluate(
    bucket: string,
    keys: string[],
    args: string[],
    onLate?: (reply: unknown) => void,
  ): Promise<unknown> {
    const health = this.healths.get(bucket) as ServerHealth;
    return health.bound(this.evaluateOn(health, keys, args), onLate);
  }

  private async evaluateOn(health: ServerHealth, keys: string[], args: string[]): Promise<unknown> {
    try {
      if (health.hasScript) return await this.client.evaluate(true, SHA, keys, args);
    } catch (error) {
      // The server has restarted, or is another.
      if (!(error as Partial<Error>).message?.includes('NOSCRIPT')) throw error;
    }
    health.hasScript = true;
    return this.client.evaluate(false, SCRIPT, keys, args);
  }
}
