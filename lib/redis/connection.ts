import type { Address } from '../remote/addresses';
import { Dependents, EVERYTHING } from '../remote/dependents';
import { type Complain, complainingTo } from '../remote/errors';
import { TagDirectory } from '../support/tag-directory';
import { Batches, type Hit } from './batches';
import type { Client } from './clients';
import { Inputs } from './inputs';
import type { FleetSettings } from './options';
import { type Generation, News, Server } from './server';
import type { ServerHealth } from './server-health';
import { type Audience, Subscription } from './subscription';

/** The connections of all fleets in this process, by prefix. */
const byPrefix = new TagDirectory<Connection>();

/** What the functions of one fleet have in common: the way to Redis, and the news that comes from there. */
export class Connection extends Dependents implements Audience {
  readonly server: Server;
  readonly subscription: Subscription;
  readonly complain: Complain;
  readonly timeout: number;
  /** It is shared with this fleet's siblings, whose functions this one's may call. */
  readonly inputs: Inputs;
  private readonly prefix: string;
  /** A cluster has a health for each bucket, and a command there can reach only one. */
  private readonly batches = new Map<ServerHealth, Batches>();

  constructor(client: Client, { prefix, timeout, on_error }: FleetSettings) {
    super();
    this.server = new Server(client, prefix, timeout);
    this.prefix = prefix;
    this.timeout = timeout;
    this.complain = complainingTo(on_error);
    this.inputs = this.siblings().find((other) => this.hasKeysOf(other))?.inputs ?? new Inputs();
    byPrefix.enrol(this).add(prefix);
    this.subscription = new Subscription(this.server, timeout, this, this.complain);
  }

  hear(message: string): void {
    const [origin, news, ...names] = message.split(' ');
    if (news === News.RunEnded) this.watchers.wake(names[0], names[1]);
    else if (origin !== this.server.origin) this.outdate(names);
  }

  resume(): void {
    this.watchers.wake(EVERYTHING);
    this.dropCopies(EVERYTHING);
  }

  /** Reads an entry together with those of the other calls of this turn. Gives nothing if there are none yet. */
  joinBatch(address: Address): Promise<Hit | undefined> | undefined {
    const health = this.server.healthOf(address.digest[0]);
    let batches = this.batches.get(health);
    if (batches === undefined) this.batches.set(health, (batches = new Batches(this, health)));
    return batches.join(address);
  }

  /** Makes a change to some keys or labels. Calls that begin meanwhile may still fetch the old values, so those go too. */
  async change<T>(names: readonly string[], make: () => Promise<T>): Promise<T> {
    this.outdate(names);
    try {
      return await make();
    } catch (error) {
      this.server.disownMessages();
      throw error;
    } finally {
      this.outdate(names);
      for (const sibling of this.siblings()) sibling.outdate(names);
    }
  }

  /** Drops all entries that have one of the labels. Gives the number of copies that this fleet had. */
  async forget(labels: readonly string[]): Promise<number> {
    const count = this.outdate(labels);
    await this.change(labels, () => this.server.forget(labels));
    return count;
  }

  /**
   * No message tells of a generation that Redis has evicted, or cannot be asked about. A copy that has one would
   * keep out the result of every run during which it is served.
   */
  async dropCopiesOfLost(generations: readonly Generation[]): Promise<void> {
    const check = async (generation: Generation): Promise<void> => {
      if (await this.server.areCurrent([generation])) return;
      for (const fleet of [this, ...this.siblings()]) fleet.dropCopies(generation.label);
    };
    await Promise.all(generations.map(check));
  }

  /** The other fleets of this process that are known to get this one's messages. */
  private siblings(): Connection[] {
    const others = [...byPrefix.holdersOf([this.prefix])].filter((other) => other !== this);
    if (others.length === 0) return others;
    const own = new Set(this.server.client.identities());
    return others.filter(({ server }) => server.client.identities().some((identity) => own.has(identity)));
  }

  /** One server's messages reach the clients of all its databases, and those with any `keyPrefix`. */
  private hasKeysOf({ server }: Connection): boolean {
    return server.client.keyspace === this.server.client.keyspace;
  }
}
