import { core } from '../engine/addon';
import { Mailbox } from '../engine/protocol';
import { Heap } from '../support/heap';
import { type Timers, clearTimeout, realNow, realTimers, setTimeout } from '../support/real-time';

interface Sleeper {
  readonly ticket: number;
  readonly due: number;
  wake: (() => void) | undefined;
}

const LONGEST_PAUSE = 8;

/**
 * Lets async calls wait for other threads. The core queues the tickets that can go on and raises a counter,
 * which one timer watches, however many wait. The timer also keeps the thread alive.
 */
export class WakeTimer {
  private readonly sleepers = new Map<number, Sleeper>();
  /** Those that have been woken stay in here until they come up, or outnumber the rest. */
  private deadlines = new Heap<Sleeper>();
  private timer: NodeJS.Timeout | undefined = undefined;
  private timerIsOf: Timers | undefined = undefined;
  private seen = 0;

  constructor(
    private readonly handle: number,
    private readonly mailbox: Int32Array,
  ) {}

  /** Resolves once the ticket can go on, or at the deadline. */
  sleep(ticket: number, due: number): Promise<void> {
    if (this.timer === undefined || this.timerIsOf !== realTimers()) this.pause(1);
    return new Promise((wake) => {
      const { sleepers } = this;
      if (this.deadlines.size > 2 * sleepers.size + 16) {
        this.deadlines = new Heap();
        for (const other of sleepers.values()) this.deadlines.push(other, other.due);
      }
      const sleeper = { ticket, due, wake };
      sleepers.set(ticket, sleeper);
      this.deadlines.push(sleeper, due);
    });
  }

  /** Wakes those that can go on now. */
  check(): void {
    const signal = this.mailbox[Mailbox.Signal];
    if (signal === this.seen) return;
    this.seen = signal;
    for (let ticket; (ticket = core.takeWoken(this.handle)) > 0;) this.wake(this.sleepers.get(ticket));
    if (this.sleepers.size > 0) return;
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private wake(sleeper: Sleeper | undefined): void {
    if (sleeper?.wake === undefined) return;
    sleeper.wake();
    sleeper.wake = undefined;
    this.sleepers.delete(sleeper.ticket);
  }

  private pause(milliseconds: number): void {
    clearTimeout(this.timer);
    this.timerIsOf = realTimers();
    this.timer = setTimeout(() => {
      const { deadlines } = this;
      this.timer = undefined;
      this.check();
      const now = realNow();
      for (let sleeper; (sleeper = deadlines.takeDue(now));) this.wake(sleeper);
      if (this.sleepers.size === 0) return;
      if (milliseconds === LONGEST_PAUSE) core.checkThreads(this.handle);
      this.pause(Math.min(milliseconds + 1, LONGEST_PAUSE));
    }, milliseconds);
  }
}
