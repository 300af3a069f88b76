import { createHash, randomBytes } from 'node:crypto';
import type { Address } from '../remote/addresses';
import { storeError } from '../remote/errors';
import type { Client } from './clients';
import { BATCH_SCRIPT } from './scripts/batch-script';
import { CALL_SCRIPT } from './scripts/call-script';
import { LABEL_SCRIPT } from './scripts/label-script';
import { ServerHealth } from './server-health';

interface Addressed {
  readonly address: Address;
}

/** The course of a batch. */
interface BatchSteps<Read> {
  /** It is sent only after this, but its wait for Redis begins at once. */
  readonly held: Promise<void> | undefined;
  readonly onSend: () => unknown;
  /** The body is empty unless the entry was read, and is fresh for `left` milliseconds. */
  readonly onEntry: (read: Read, body: string, left: number, stamp: string) => void;
}

/** What a label's generation was in one bucket. */
export interface Generation {
  readonly bucket: string;
  readonly label: string;
  readonly value: string;
}

export interface Question {
  /** `repair` is `get`, after dropping an entry that cannot be read. `leave` is for a waiter that gives up. */
  readonly step: 'get' | 'repair' | 'leave' | 'peek' | 'refresh' | 'set' | 'delete';
  readonly token?: string;
  /** How many milliseconds a lease is to last. */
  readonly lease?: number;
  /** The run that the caller has waited for, and whether the old value would do if that has failed. */
  readonly awaited?: string;
  readonly fallsBack?: boolean;
}

export interface Reply {
  readonly status:
    | 'found'
    | 'run'
    // Redis would not take the lease, as when it is full.
    | 'refused'
    // Another has the lease. The caller is in the queue, or with `busy` must ask again to join it.
    | 'wait'
    | 'busy'
    // The run that the caller has waited for has failed.
    | 'failed'
    // An invalidation is halfway through a cluster.
    | 'closed';
  /** Milliseconds until the entry expires, or below 0 since. */
  readonly left: number;
  /** These two are empty if there is no entry. */
  readonly body: string;
  readonly writer: string;
  readonly stamp: string;
  /** The oldest run that holds the lease, and the milliseconds that it has left. */
  readonly holder: string;
  readonly leaseLeft: number;
  readonly refusal: Error | undefined;
}

/** A run, as the script knows it. */
export interface Run {
  readonly token: string;
  /** The writer of the entry that it began with. While that entry is there, the run needs no lease to be stored. */
  readonly replaces?: string | undefined;
  /** Whether its result replaces one that other processes may have copies of. */
  readonly isChange?: boolean;
}

/** A result as Redis takes it. With an empty body, it drops the entry. */
export interface StoredForm {
  readonly body: string;
  readonly life: number;
  readonly grace: number;
}

export const enum Commit {
  Refused = 0,
  Stored = 1,
  Dropped = 2,
}

/** What a message says of the digests or labels in it. */
export const enum News {
  RunEnded = 'w',
  KeyChanged = 'k',
  LabelsDropped = 'g',
}

interface Script {
  readonly text: string;
  readonly sha: string;
}

const scriptOf = (text: string): Script => ({ text, sha: createHash('sha1').update(text).digest('hex') });

/** A call's keys all carry its digest's first character as their hash tag, and so lie on one node. */
const BUCKETS = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_'];

const CALL = scriptOf(CALL_SCRIPT);
const BATCH = scriptOf(BATCH_SCRIPT);
const LABELS_AT_ONCE = 64;

const randomToken = (): string => randomBytes(9).toString('base64url');
const textOf = (reply: unknown): string => (reply as string | Buffer | undefined)?.toString() ?? '';

function readReply(answer: unknown): Reply {
  const [status, left, body, writer, stamp, detail = '', leaseLeft = 0] = (answer as unknown[]).map(textOf);
  const isRefused = status === 'refused';
  return {
    status: status as Reply['status'],
    left: Number(left),
    body,
    writer,
    stamp,
    holder: isRefused ? '' : detail,
    leaseLeft: Number(leaseLeft),
    refusal: isRefused ? storeError('Redis refused a command', new Error(detail)) : undefined,
  };
}

/** Calls with one bucket and the same labels have one stamp, which is read once for them all. */
function groupByStamp<Read extends Addressed>(reads: readonly Read[]): Read[][] {
  const groups = new Map<string, Read[]>();
  for (const read of reads) {
    const { digest, labels } = read.address;
    const name = digest[0] + labels.join();
    const group = groups.get(name);
    if (group === undefined) groups.set(name, [read]);
    else group.push(read);
  }
  return [...groups.values()];
}

/** The steps of the scripts, as methods. Each rejects with `ERR_FASTCACHE_STORE`. */
export class Server {
  readonly channel: string;
  /** Marks the messages whose changes this process has seen to itself. */
  origin = randomToken();
  private readonly tokenStem = randomToken();
  private tokens = 0;
  private readonly healths: Map<string, ServerHealth>;

  constructor(
    readonly client: Client,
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

  healthOf(bucket: string): ServerHealth {
    return this.healths.get(bucket) as ServerHealth;
  }

  checkWhatIsDown(): void {
    for (const health of this.healths.values()) if (health.outage) health.check();
  }

  /** A question that changes nothing fails at once on a server that is down. */
  async ask(address: Address, question: Question): Promise<Reply> {
    const { step, token = '' } = question;
    if (step !== 'set' && step !== 'delete' && step !== 'refresh')
      this.healthOf(address.digest[0]).assertUp();
    const onLate = (late: unknown): void => {
      // Nobody is going to use this lease.
      if (readReply(late).status === 'run') this.release(address, { token }, false).catch(() => {});
    };
    return readReply(await this.runCallScript(address, question, { onLate }));
  }

  /** Reads many entries with one command. On a cluster they must all have one bucket. */
  async readBatch<Read extends Addressed>(
    reads: readonly Read[],
    { held, onSend, onEntry }: BatchSteps<Read>,
  ): Promise<void> {
    const health = this.healthOf(reads[0].address.digest[0]);
    health.assertUp();
    const groups = groupByStamp(reads);
    const send = (): Promise<unknown> => {
      health.assertUp();
      onSend();
      return this.runBatchScript(health, groups);
    };
    const answer = (await health.bound(held ? held.then(send) : send())) as unknown[];
    let at = 0;
    for (const group of groups) {
      const stamp = textOf(answer[at++]);
      for (const read of group) {
        const left = Number(answer[at++]);
        onEntry(read, textOf(answer[at++]), left, stamp);
      }
    }
  }

  /** True if the run still had its lease. */
  async renew(address: Address, { token }: Run, lease: number): Promise<boolean> {
    return Number(await this.runCallScript(address, { step: 'renew', token, lease })) === 1;
  }

  /**
   * Gives a new lease to a run whose own has run out, unless Redis can tell that it is outdated. Redis cannot tell
   * of a delete, so it also sends a message with the token, which comes after that of any earlier change to the key.
   */
  async reenter(address: Address, run: Run, lease: number, stamp: string): Promise<boolean> {
    return Number(await this.runCallScript(address, { step: 'reenter', ...run, lease, stamp })) === 1;
  }

  /** True if nothing has dropped the entry since the run began. */
  async release(address: Address, run: Run, hasFailed: boolean): Promise<boolean> {
    return Number(await this.runCallScript(address, { step: 'release', ...run, hasFailed })) === 1;
  }

  /** Ends a run whose failure no old value may cover. Unless the key has changed, that drops its entry. */
  async revoke(address: Address, run: Run): Promise<void> {
    await this.runCallScript(address, { step: 'revoke', ...run });
  }

  /** Ends a run with its result. Unless the expected generations are current, that only drops the entry. */
  async commit(
    address: Address,
    run: Run,
    { body, life, grace }: StoredForm,
    expected: readonly Generation[] = [],
  ): Promise<Commit> {
    // A script on a cluster cannot read other buckets.
    if (this.client.isCluster && expected.length > 0) {
      const areCurrent = await this.areCurrent(expected);
      return this.commit(address, run, { body: areCurrent ? body : '', life, grace });
    }
    const command = { step: 'commit', ...run, life, grace, expected: expected.map(({ value }) => value) };
    return Number(await this.runCallScript(address, command, { body, expected }));
  }

  /** Gives false where it cannot be known. */
  async areCurrent(generations: readonly Generation[]): Promise<boolean> {
    const check = async ({ bucket, label, value }: Generation): Promise<unknown> => {
      this.healthOf(bucket).assertUp();
      return this.runLabelScript([bucket], [label], { step: 'check', expected: [value] });
    };
    const answers = await Promise.all(generations.map((generation) => check(generation).catch(() => 0)));
    return answers.every((answer) => Number(answer) === 1);
  }

  /** Ends the labels' generations, in every bucket. Nothing is scanned: their entries stay, dead, until they expire. */
  async forget(all: readonly string[]): Promise<void> {
    for (let from = 0; from < all.length; from += LABELS_AT_ONCE) {
      const labels = all.slice(from, from + LABELS_AT_ONCE);
      const token = this.newToken();
      const message = `${this.origin} ${News.LabelsDropped} ${labels.join(' ')}`;
      if (this.client.isCluster) await this.forgetOnCluster(labels, token, message);
      else await this.runLabelScript(BUCKETS, labels, { step: 'drop', token, message });
    }
  }

  /** Sends a message that says nothing, through any node that is up. */
  sendHeartbeat(): void {
    const up = BUCKETS.filter((bucket) => !this.healthOf(bucket).outage);
    if (up.length === 0) return;
    const bucket = up[Math.floor(Math.random() * up.length)];
    this.publish(bucket, `${this.origin} ${News.RunEnded} -`).catch(() => {});
  }

  /** A change that has timed out may yet be made, and its message must then be heeded. */
  disownMessages(): void {
    this.origin = randomToken();
  }

  /**
   * No bucket opens until all are closed, or a new run in one could be fed an old entry from another. The message
   * comes last, or a process could drop its copy and fetch the same again.
   */
  private async forgetOnCluster(labels: readonly string[], token: string, message: string): Promise<void> {
    const faults: unknown[] = [];
    let buckets = BUCKETS;
    for (const step of ['close', 'drop']) {
      const outcomes = await Promise.allSettled(
        buckets.map((bucket) => this.runLabelScript([bucket], labels, { step, token })),
      );
      for (const outcome of outcomes) if (outcome.status === 'rejected') faults.push(outcome.reason);
      buckets = buckets.filter((_, at) => outcomes[at].status === 'fulfilled');
    }
    if (buckets.length > 0) await this.publish(buckets[0], message);
    if (faults.length > 0) throw faults[0];
  }

  private publish(bucket: string, message: string): Promise<unknown> {
    return this.runLabelScript([bucket], [''], { step: 'publish', message });
  }

  private keyOf(bucket: string, role: 'e' | 'l' | 'q' | 'g', digest: string): string {
    return `${this.prefix}:{${bucket}}:${role}:${digest}`;
  }

  /** That script is short and seldom run, so it is sent whole. */
  private runLabelScript(buckets: string[], labels: readonly string[], command: object): Promise<unknown> {
    const keys = buckets.flatMap((bucket) => labels.map((label) => this.keyOf(bucket, 'g', label)));
    const evaluate = async (): Promise<unknown> =>
      this.client.evaluate(false, LABEL_SCRIPT, keys, [JSON.stringify(command), this.channel]);
    return this.healthOf(buckets[0]).bound(evaluate());
  }

  private runBatchScript(health: ServerHealth, groups: readonly Addressed[][]): Promise<unknown> {
    const keys: string[] = [];
    const counts: number[] = [];
    for (const group of groups) {
      const { digest, labels } = group[0].address;
      for (const label of labels) keys.push(this.keyOf(digest[0], 'g', label));
      const stem = this.keyOf(digest[0], 'e', '');
      for (const { address } of group) keys.push(stem + address.digest);
      counts.push(labels.length, group.length);
    }
    return this.evaluateOn(health, BATCH, keys, [JSON.stringify(counts)]);
  }

  private runCallScript(
    { digest, labels }: Address,
    command: object,
    more: { body?: string; expected?: readonly Generation[]; onLate?: (reply: unknown) => void } = {},
  ): Promise<unknown> {
    const bucket = digest[0];
    const keys = [
      this.keyOf(bucket, 'e', digest),
      this.keyOf(bucket, 'l', digest),
      this.keyOf(bucket, 'q', digest),
    ];
    for (const label of labels) keys.push(this.keyOf(bucket, 'g', label));
    for (const other of more.expected ?? []) keys.push(this.keyOf(other.bucket, 'g', other.label));
    const json = JSON.stringify({ origin: this.origin, digest, labels: labels.length, ...command });
    const health = this.healthOf(bucket);
    return health.bound(
      this.evaluateOn(health, CALL, keys, [json, this.channel, more.body ?? '']),
      more.onLate,
    );
  }

  private async evaluateOn(
    health: ServerHealth,
    { text, sha }: Script,
    keys: string[],
    args: string[],
  ): Promise<unknown> {
    try {
      if (health.scripts.has(sha)) return await this.client.evaluate(true, sha, keys, args);
    } catch (error) {
      // The server has restarted, or is another.
      if (!(error as Partial<Error>).message?.includes('NOSCRIPT')) throw error;
    }
    health.scripts.add(sha);
    return this.client.evaluate(false, text, keys, args);
  }
}
