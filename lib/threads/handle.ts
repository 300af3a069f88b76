import { allocate, checked, core } from '../engine/addon';
import type { Slot } from '../engine/engine';
import { Mailbox, Status } from '../engine/protocol';
import { withoutCallerContext } from '../support/promises';
import { realNow } from '../support/real-time';
import { Shapes } from '../values/shapes';
import { WakeTimer } from './wake-timer';

/** What a wait for the lock does if the lock's owner is waiting for this thread. */
export const enum OnDeadlock {
  /** For a change that must be made or else throw. Another thread of the cycle may be able to give up. */
  Wait,
  /** For a result, which can be returned unstored. */
  GiveUp,
}

const handles = new Map<string, ThreadHandle>();

/** This thread's way to the shared cache of one name. All its functions use it, so their hits stay in order. */
export class ThreadHandle {
  readonly id: number;
  readonly timer: WakeTimer;
  readonly shapes = new Shapes({
    numberOf: (spelling) => checked(core.numberOfShape(this.id, spelling)),
    at: (number) => checked(core.shapeAt(this.id, number)) as string | undefined,
  });
  private readonly mailbox = new Int32Array(allocate(4 * Mailbox.Words));

  private constructor(name: string) {
    // The first connection makes an async resource that lasts as long as the thread.
    this.id = checked(withoutCallerContext(() => core.connect(name, this.mailbox)));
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
  withLock<T>(timeout: number, onDeadlock: OnDeadlock, callback: () => T): { value: T } | undefined {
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
    for (;;) {
      const status = checked<Status>(core.withLock(this.id, run));
      const givesUp = status === Status.Deadlocked && onDeadlock === OnDeadlock.GiveUp;
      if (status === Status.Done || givesUp || realNow() >= deadline) break;
    }
    if (outcome !== undefined && 'error' in outcome) throw outcome.error;
    return outcome;
  }

  /** Makes a change, waiting for the lock if another thread has it. Gives Locked if that wait ends in vain. */
  change(timeout: number, onDeadlock: OnDeadlock, attempt: () => Status): Status {
    const status = attempt();
    return status === Status.Locked ? (this.withLock(timeout, onDeadlock, attempt)?.value ?? status) : status;
  }
}
