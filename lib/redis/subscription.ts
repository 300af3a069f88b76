import { type Complain, storeError } from '../remote/errors';
import { clearInterval, clearTimeout, realNow, setInterval, setTimeout } from '../support/real-time';
import type { Listener } from './clients';
import type { Server } from './server';

const LONGEST_SILENCE = 3000;
const PING_PAUSE = 1000;
const TICK = 200;
/** The pause between attempts that fail doubles up to this. */
const LONGEST_PAUSE = 4000;

export interface Audience {
  hear(message: string): void;
  /** Messages may have been missed until now. */
  resume(): void;
}

/** One connection, from the attempt to open it until it breaks. */
interface Session {
  listener?: Listener;
  /** When it was last asked something, and whether the answer is still to come. */
  lastAsked: number;
  isWaiting: boolean;
  /** When the last question that has been answered was asked, and when the last message came. */
  lastConfirmed: number;
  lastHeard: number;
  /** How long it has proved nothing, in ticks, so that a blocked event loop is not taken for a silent server. */
  silentTicks: number;
}

/**
 * Hears of other processes' changes, and knows for how long it can be sure to have heard them all. A node that has
 * left its cluster, or is no longer the master, still answers pings. So where there are several, it must also
 * pass on messages, and a process that has heard none for a while sends one.
 */
export class Subscription {
  /** By `realNow`. Copies may be served only before this. */
  trustedUntil = 0;
  /** Set until the first attempt has ended or timed out, so that the first calls can keep their copies. */
  starting: Promise<void> | undefined;
  /** Events of earlier sessions are ignored. */
  private session: Session | undefined = undefined;
  private readonly timer: NodeJS.Timeout;
  private failures = 0;
  private nextAttempt = 0;
  private started = (): void => {};

  constructor(
    private readonly server: Server,
    timeout: number,
    private readonly audience: Audience,
    private readonly complain: Complain,
  ) {
    this.starting = new Promise((resolve) => {
      const timer = setTimeout(() => this.started(), Math.min(timeout, LONGEST_SILENCE));
      this.started = () => {
        clearTimeout(timer);
        this.starting = undefined;
        resolve();
      };
    });
    this.timer = setInterval(() => (server.checkWhatIsDown(), this.tick()), TICK).unref();
    this.tick();
  }

  /** Something that stays the same for as long as no message is lost, though some may be yet to come. */
  get unbroken(): object | undefined {
    return this.trustedUntil > 0 ? this.session : undefined;
  }

  close(): void {
    clearInterval(this.timer);
    this.disconnect();
  }

  private tick(): void {
    const { session } = this;
    const now = realNow();
    if (session === undefined) {
      if (now >= this.nextAttempt) void this.connect();
    } else if (++session.silentTicks * TICK > LONGEST_SILENCE) {
      this.fail(session, new Error('it has gone silent'));
    } else if (!session.isWaiting) {
      if (now - session.lastAsked > PING_PAUSE) void this.confirm(session, session.listener?.ping());
      if (now - session.lastHeard > PING_PAUSE) this.server.sendHeartbeat();
    }
  }

  private async connect(): Promise<void> {
    const { client, channel } = this.server;
    const session: Session = (this.session = {
      lastAsked: realNow(),
      isWaiting: true,
      lastConfirmed: -Infinity,
      lastHeard: client.hasSeveralNodes ? -Infinity : Infinity,
      silentTicks: 0,
    });
    try {
      session.listener = await client.listen((cause) => this.fail(session, cause));
      if (session !== this.session) return session.listener.end();
      const subscribed = session.listener.subscribe(channel, (message) =>
        this.hear(session, String(message)),
      );
      await this.confirm(session, subscribed);
      if (session === this.session && session.lastHeard === -Infinity) this.server.sendHeartbeat();
    } catch (error) {
      this.fail(session, error);
    }
  }

  private hear(session: Session, message: string): void {
    this.audience.hear(message);
    if (!this.server.client.hasSeveralNodes) return;
    session.lastHeard = realNow();
    this.extendTrust(session);
  }

  /** An answer proves that all messages from before its question have arrived. */
  private async confirm(session: Session, answer: Promise<unknown> | undefined): Promise<void> {
    const asked = (session.lastAsked = realNow());
    session.isWaiting = true;
    try {
      await answer;
    } catch (error) {
      return this.fail(session, error);
    }
    session.isWaiting = false;
    session.lastConfirmed = asked;
    // A user who may subscribe but not ping must still back off.
    if (session === this.session && this.trustedUntil > asked) this.failures = 0;
    this.extendTrust(session);
  }

  private extendTrust(session: Session): void {
    const until = Math.min(session.lastConfirmed, session.lastHeard) + LONGEST_SILENCE;
    if (session !== this.session || until <= this.trustedUntil) return;
    session.silentTicks = 0;
    // While it is starting, no call has asked Redis anything yet.
    if (realNow() >= this.trustedUntil && !this.starting) this.audience.resume();
    this.trustedUntil = until;
    this.started();
  }

  private fail(session: Session, cause: unknown): void {
    if (session !== this.session) return;
    this.disconnect();
    if (this.failures === 0)
      this.complain(storeError('The subscription to Redis is broken, so no copies are served', cause));
    this.nextAttempt = realNow() + Math.min(TICK * (2 ** this.failures++ - 1), LONGEST_PAUSE);
  }

  private disconnect(): void {
    const { session } = this;
    this.session = undefined;
    this.trustedUntil = 0;
    session?.listener?.end();
    this.started();
  }
}
