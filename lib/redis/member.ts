import { WeakList } from '../support/weak-list';
import { adapt } from './clients';
import type { Copies } from './copies';
import { type Complain, complainingTo } from './errors';
import type { FleetSettings } from './options';
import { News, Server } from './server';
import { type Audience, Subscription } from './subscription';

/** This process as a member of a fleet: its way to Redis, and the copies of all its functions. */
export class Member implements Audience {
  readonly server: Server;
  readonly subscription: Subscription;
  readonly complain: Complain;
  readonly functions = new WeakList<Copies>();

  constructor(given: unknown, { prefix, timeout, on_error }: FleetSettings) {
    const client = adapt(given);
    const server = (this.server = new Server(client, prefix, timeout));
    this.complain = complainingTo(on_error);
    this.subscription = new Subscription(client, server.channel, timeout, this, this.complain, () =>
      server.probeWhatIsDown(),
    );
  }

  hear(message: string): void {
    const [origin, news, ...subjects] = message.split(' ');
    if (news === News.RunEnded) for (const copies of this.functions.alive()) copies.wake(subjects[0]);
    else if (origin !== this.server.origin) this.outdate(subjects);
  }

  resume(): void {
    for (const copies of this.functions.alive()) copies.distrust();
  }

  /** Makes a change to some keys or labels. Calls that begin meanwhile may still fetch the old values, so those go too. */
  async change<T>(subjects: readonly string[], make: () => Promise<T>): Promise<T> {
    this.outdate(subjects);
    try {
      return await make();
    } catch (error) {
      this.server.disownMessages();
      throw error;
    } finally {
      this.outdate(subjects);
    }
  }

  /** Gives the number of copies that this process had. */
  async forget(labels: readonly string[]): Promise<number> {
    const count = this.outdate(labels);
    await this.change(labels, () => this.server.forget(labels));
    return count;
  }

  outdate(subjects: readonly string[]): number {
    let count = 0;
    for (const copies of this.functions.alive())
      for (const subject of subjects) count += copies.outdate(subject);
    return count;
  }
}
