import { storeError } from '../remote/errors';
import { clearInterval, realNow, setInterval } from '../support/real-time';

/** Time is counted in ticks of a timer, so that a blocked event loop is not taken for a silent server. */
const TICKS = 10;
/** A long pipeline may take this many timeouts, as long as answers keep coming. */
export const MOST_TIMEOUTS = 10;
const CHECK_PAUSE = 100;

interface Wait {
  readonly since: number;
  readonly reject: (error: Error) => void;
}

/** Bounds each wait for one server. After a timeout, that counts as down until a check is answered in time. */
export class ServerHealth {
  /** Set while it is down. */
  outage: Error | undefined = undefined;
  /** The digests of the scripts that have been sent. */
  readonly scripts = new Set<string>();
  private readonly waits = new Set<Wait>();
  private timer: NodeJS.Timeout | undefined = undefined;
  private ticks = 0;
  private lastAnswer = 0;
  private nextCheck = 0;

  constructor(
    private readonly timeout: number,
    private readonly sendCheck: () => Promise<unknown>,
    private readonly onOutage: () => void,
  ) {}

  /** The clock by which waits are judged, in timeouts. It stands still while nothing waits. */
  get time(): number {
    return this.ticks / TICKS;
  }

  /** `onLate` gets an answer that comes after its wait has been given up. */
  bound<T>(answer: Promise<T>, onLate?: (value: T) => void): Promise<T> {
    this.timer ??= setInterval(() => this.tick(), Math.min(this.timeout / TICKS, 2 ** 30)).unref();
    return new Promise((resolve, reject) => {
      const wait = { since: this.ticks, reject };
      this.waits.add(wait);
      answer.then(
        (value) => {
          if (this.waits.delete(wait)) this.lastAnswer = this.ticks;
          else onLate?.(value);
          resolve(value);
        },
        (error: unknown) => {
          this.waits.delete(wait);
          reject(storeError('Redis refused a command', error));
        },
      );
    });
  }

  /** Fails at once while it is down. It also checks, since a fleet that is closed has no timer to do that. */
  assertUp(): void {
    if (this.outage === undefined) return;
    this.check();
    throw this.outage;
  }

  check(): void {
    if (realNow() < this.nextCheck) return;
    // Checks pile up in a client that is offline.
    this.nextCheck = realNow() + Math.max(1000, this.timeout);
    const answer = this.sendCheck();
    const pause = (): number => (this.nextCheck = realNow() + CHECK_PAUSE);
    answer.then(() => (this.nextCheck = 0), pause);
    this.bound(answer).then(
      () => (this.outage = undefined),
      () => {},
    );
  }

  private tick(): void {
    const [oldest] = this.waits;
    this.ticks++;
    if (oldest === undefined) {
      clearInterval(this.timer);
      this.timer = undefined;
    } else if (
      this.ticks - Math.max(oldest.since, this.lastAnswer) > TICKS ||
      this.ticks - oldest.since > TICKS * MOST_TIMEOUTS
    ) {
      const isNews = this.outage === undefined;
      this.outage ??= storeError(
        `Redis did not answer within ${this.timeout} ms. Check the server, or raise the option 'timeout'`,
      );
      for (const wait of this.waits) wait.reject(this.outage);
      this.waits.clear();
      if (isNews) this.onOutage();
    }
  }
}
