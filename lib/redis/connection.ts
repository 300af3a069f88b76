import type { Outdatable } from '../remote/backend';
import { TagDirectory } from '../support/tag-directory';
import { adapt } from './clients';
import { type Complain, complainingTo } from './errors';
import type { FleetSettings } from './options';
import { News, Server } from './server';
import { type Audience, Subscription } from './subscription';
import { Waiters } from './waiters';

/** What the functions of one fleet have in common: the way to Redis, and the news that comes from there. */
export class Connection implements Audience {
  readonly server: Server;
  readonly subscription: Subscription;
  readonly complain: Complain;
  readonly waiters = new Waiters();
  /** Finds the functions that have a copy with some digest or label. */
  readonly directory = new TagDirectory<Outdatable>();
  /** Every copy has one of these. */
  readonly functionLabels = new Set<string>();

  constructor(given: unknown, { prefix, timeout, on_error }: FleetSettings) {
    const client = adapt(given);
    const server = (this.server = new Server(client, prefix, timeout));
    this.complain = complainingTo(on_error);
    this.subscription = new Subscription(client, server.channel, timeout, this, this.complain, () =>
      server.checkWhatIsDown(),
    );
  }

  hear(message: string): void {
    const [origin, news, ...names] = message.split(' ');
    if (news === News.RunEnded) this.waiters.wake(names[0]);
    else if (origin !== this.server.origin) this.outdate(names);
  }

  resume(): void {
    this.outdate([...this.functionLabels]);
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
    }
  }

  /** Drops all entries that have one of the labels. Gives the number of copies that this process had. */
  async forget(labels: readonly string[]): Promise<number> {
    const count = this.outdate(labels);
    await this.change(labels, () => this.server.forget(labels));
    return count;
  }

  private outdate(names: readonly string[]): number {
    let count = 0;
    for (const name of names) {
      this.waiters.wake(name);
      for (const copies of this.directory.holdersOf([name])) count += copies.outdate(name);
    }
    return count;
  }
}
