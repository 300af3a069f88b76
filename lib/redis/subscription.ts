import { clearInterval, clearTimeout, realNow, setInterval, setTimeout } from '../support/real-time';
import type { Client, Listener } from './clients';
import { type Complain, storeError } from './errors';

const LONGEST_SILENCE = 3000;
const PING_PAUSE = 1000;
const TICK = 200;

export interface Audience {
  hear(message: string): void;
  /** Messages may have been missed until now. */
  resume(): void;
}

interface Line {
  listener?: Listener;
  /** When it was last asked something, and whether the answer is still to come. */
  lastAsked: number;
  isWaiting: boolean;
}

/** Hears of other processes' changes, and knows for how long it can be sure to have heard them all. */
export class Subscription {
  /** By `realNow`. Copies may be served only before this. */
  trustedUntil = 0;
  /** Set until the first attempt has ended or timed out, so that the first calls can keep their copies. */
  starting: Promise<void> | undefined;
  /** The current attempt. Events of earlier ones are ignored. */
  private line: Line | undefined = undefined;
  private readonly timer: NodeJS.Timeout;
  private hasComplained = false;
  private started = (): void => {};

  constructor(
    private readonly client: Client,
    private readonly channel: string,
    timeout: number,
    private readonly audience: Audience,
    private readonly complain: Complain,
    onTick: () => void,
  ) {
    this.starting = new Promise((resolve) => {
      const timer = setTimeout(() => this.started(), Math.min(timeout, LONGEST_SILENCE));
      this.started = () => {
        clearTimeout(timer);
        this.starting = undefined;
        resolve();
      };
    });
    this.timer = setInterval(() => (onTick(), this.tick()), TICK).unref();
    this.tick();
  }

  close(): void {
    clearInterval(this.timer);
    this.hangUp();
  }

  private tick(): void {
    const { line } = this;
    if (line === undefined) return void this.dial();
    const silence = realNow() - line.lastAsked;
    if (line.isWaiting) {
      if (silence > LONGEST_SILENCE) this.fail(line, new Error('it has gone silent'));
    } else if (silence > PING_PAUSE) {
      void this.confirm(line, line.listener?.ping());
    }
  }

  private async dial(): Promise<void> {
    const line: Line = (this.line = { lastAsked: realNow(), isWaiting: true });
    try {
      line.listener = await this.client.listen((cause) => this.fail(line, cause));
      if (line === this.line)
        await this.confirm(
          line,
          line.listener.subscribe(this.channel, (message) => this.audience.hear(String(message))),
        );
    } catch (error) {
      this.fail(line, error);
    }
  }

  /** An answer proves that all messages from before its question have arrived. */
  private async confirm(line: Line, answer: Promise<unknown> | undefined): Promise<void> {
    const asked = (line.lastAsked = realNow());
    line.isWaiting = true;
    try {
      await answer;
    } catch (error) {
      return this.fail(line, error);
    }
    if (line !== this.line) return;
    line.isWaiting = this.hasComplained = false;
    // While it is starting, no call has asked Redis anything yet.
    if (realNow() >= this.trustedUntil && !this.starting) this.audience.resume();
    this.trustedUntil = asked + LONGEST_SILENCE;
    this.started();
  }

  private fail(line: Line, cause: unknown): void {
    if (line !== this.line) return;
    this.hangUp();
    if (!this.hasComplained)
      this.complain(storeError('The subscription to Redis is broken, so no copies are served', cause));
    this.hasComplained = true;
  }

  private hangUp(): void {
    const { line } = this;
    this.line = undefined;
    this.trustedUntil = 0;
    line?.listener?.end();
    this.started();
  }
}
