import { clearTimeout, setTimeout } from '../support/real-time';
import { TagIndex } from '../support/tag-index';

/** A call that waits for another process's run. */
export class Waiter {
  /** Whether a message has come since Redis was last asked. */
  hasNews = false;
  private wakeUp: (() => void) | undefined = undefined;

  /** Resolves when there is news, or after this many milliseconds. */
  async sleep(time: number): Promise<void> {
    if (!this.hasNews) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, time);
        this.wakeUp = () => resolve(clearTimeout(timer));
      });
    }
    this.hasNews = false;
  }

  wake(): void {
    this.hasNews = true;
    this.wakeUp?.();
  }
}

/** A fleet's waiters, by the digests and labels that they want news of. */
export class Waiters {
  /** Goes up with all news, so that a call can tell whether any came before it began to wait. */
  newsCount = 0;
  private readonly byName = new TagIndex<Waiter>();

  add(names: readonly string[]): Waiter {
    const waiter = new Waiter();
    for (const name of names) this.byName.add(waiter, name);
    return waiter;
  }

  remove(waiter: Waiter, names: readonly string[]): void {
    for (const name of names) this.byName.remove(waiter, name);
  }

  wake(name: string): void {
    this.newsCount++;
    for (const waiter of this.byName.itemsWith(name)) waiter.wake();
  }
}
