import { clearInterval, realNow, setInterval } from '../support/real-time';
import { storeError } from './errors';

/** Time is counted in ticks of a timer, so that a blocked event loop is not taken for a silent server. */
const TICKS = 10;
/** A long pipeline may take this many timeouts, as long as answers keep coming. */
const MOST_TIMEOUTS = 10;
const PROBE_PAUSE = 100;

interface Wait {
  readonly since: number;
  readonly reject: (error: Error) => void;
}

/** The way to one server. It bounds each wait, and after a timeout counts as down until a probe is answered in time. */
export class Lane {
  /** Set while it is down. */
  outage: Error | undefined = undefined;
  /** Whether the script has been sent. */
  hasScript = false;
  private readonly waits = new Set<Wait>();
  private timer: NodeJS.Timeout | undefined = undefined;
  private ticks = 0;
  private lastAnswer = 0;
  private nextProbe = 0;

  constructor(
    private readonly timeout: number,
    private readonly sendProbe: () => Promise<unknown>,
    private readonly onOutage: () => void,
  ) {}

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

  probe(): void {
    if (realNow() < this.nextProbe) return;
    // Probes pile up in a client that is offline.
    this.nextProbe = realNow() + Math.max(1000, this.timeout);
    const answer = this.sendProbe();
    const pause = (): number => (this.nextProbe = realNow() + PROBE_PAUSE);
    answer.then(() => (this.nextProbe = 0), pause);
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
