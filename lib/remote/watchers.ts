import { clearTimeout, setTimeout } from '../support/real-time';
import { TagIndex } from '../support/tag-index';

/** Takes the news of one key, for a call that asks the store, waits for another's run, or runs. */
export class Watcher {
  /** Whether the key or one of its labels has changed since `reset`. */
  hasChanged = false;
  /** The token in the last message that had one. */
  lastToken: string | undefined = undefined;
  private hasNews = false;
  private wakeUp: (() => void) | undefined = undefined;

  constructor(readonly names: readonly string[]) {}

  /** The store is about to be asked, and its answer will cover all news so far. */
  reset(): void {
    this.hasNews = this.hasChanged = false;
  }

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

/** A store's watchers, by the digests and labels that they want news of. */
export class Watchers {
  private readonly byName = new TagIndex<Watcher>();

  add(names: readonly string[]): Watcher {
    const watcher = new Watcher(names);
    for (const name of names) this.byName.add(watcher, name);
    return watcher;
  }

  remove(watcher: Watcher): void {
    for (const name of watcher.names) this.byName.remove(watcher, name);
  }

  wake(name: string, token?: string): void {
    for (const watcher of this.byName.itemsWith(name)) {
      watcher.lastToken = token ?? watcher.lastToken;
      watcher.wake();
    }
  }

  tellOfChange(name: string): void {
    for (const watcher of this.byName.itemsWith(name)) {
      watcher.hasChanged = true;
      watcher.wake();
    }
  }
}
