import { allocate, checked, core } from '../engine/addon';
import type { Slot } from '../engine/engine';
import { Mailbox, Status } from '../engine/protocol';
import { WakeTimer } from './wake-timer';
import { realNow } from '../support/real-time';

const handles = new Map<string, ThreadHandle>();

/** This thread's way to the shared cache of one name. All its functions use it, so their hits stay in order. */
export class ThreadHandle {
  readonly id: number;
  readonly timer: WakeTimer;
  private readonly mailbox = new Int32Array(allocate(4 * Mailbox.Words));

  private constructor(name: string) {
    this.id = checked(core.connect(name, this.mailbox));
    this.timer = new WakeTimer(this.id, this.mailbox);
  }

  static to(name: string): ThreadHandle {
    let handle = handles.get(name);
    if (handle === undefined) handles.set(name, (handle = new ThreadHandle(name)));
    return handle;
  }

  /**
   * Changes whenever the slot's entry leaves. A plain read will do: a call can be "later" than another
   * thread's change only through some synchronization, and that also makes the write visible.
   */
  versionOf(slot: Slot): number {
    return this.mailbox[Mailbox.Versions + (slot & (Mailbox.Stripes - 1))];
  }

  logHit(slot: Slot): void {
    const { mailbox } = this;
    if (mailbox[Mailbox.LogLength] === Mailbox.LogCapacity) core.mergeHits(this.id);
    const length = mailbox[Mailbox.LogLength];
    mailbox[Mailbox.Log + length] = slot;
    mailbox[Mailbox.LogLength] = length + 1;
  }

  /** Runs the callback under the lock, unless that stays taken for `timeout` milliseconds. */
  withLock<T>(timeout: number, callback: () => T): { value: T } | undefined {
    let outcome: { value: T } | { error: unknown } | undefined;
    // An error that went through the addon would be reported as thrown there.
    const run = (): void => {
      try {
        outcome = { value: callback() };
      } catch (error) {
        outcome = { error };
      }
    };
    const deadline = realNow() + timeout;
    // Each attempt blocks only briefly, so that the thread can be terminated in between.
    while (checked<Status>(core.withLock(this.id, run)) === Status.Locked && realNow() < deadline);
    if (outcome !== undefined && 'error' in outcome) throw outcome.error;
    return outcome;
  }

  /** Makes a change, waiting for the lock if another thread has it. Gives Locked after `timeout`. */
  change(timeout: number, attempt: () => Status): Status {
    const status = attempt();
    return status === Status.Locked ? (this.withLock(timeout, attempt)?.value ?? status) : status;
  }
}
