import * as timers from 'node:timers';

// Taken now, before fake timers can replace them: other threads run in real time.
const { setTimeout, clearTimeout } = timers;

const LONGEST_PAUSE = 8;

/**
 * Lets async calls wait for other threads. One timer polls a counter that the core raises whenever a wait
 * may be over. The timer keeps the thread alive, which Atomics.waitAsync would not; and unlike a thread-safe
 * function it cannot race with the thread's end.
 */
export class Pulse {
  private waiters: (() => void)[] = [];
  private timer: NodeJS.Timeout | undefined = undefined;
  private seen = 0;
  private deadline = Infinity;

  constructor(
    readonly signal: () => number,
    private readonly now: () => number,
  ) {}

  /** Resolves once the signal differs from `seen`, or after `timeLeft` milliseconds, or sooner. */
  next(seen: number, timeLeft: number): Promise<void> {
    if (this.timer === undefined) {
      this.seen = seen;
      this.pause(1);
    }
    this.deadline = Math.min(this.deadline, this.now() + timeLeft);
    return new Promise((resolve) => this.waiters.push(resolve));
  }

  /** Wakes the waiters now. */
  beat(): void {
    const { waiters } = this;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.deadline = Infinity;
    this.waiters = [];
    for (const wake of waiters) wake();
  }

  private pause(milliseconds: number): void {
    this.timer = setTimeout(() => {
      if (this.signal() !== this.seen || this.now() >= this.deadline) this.beat();
      else this.pause(Math.min(milliseconds + 1, LONGEST_PAUSE));
    }, milliseconds);
  }
}
