import { clearTimeout, setTimeout } from '../support/real-time';
import type { Entries } from './entries';

/** A hit on an entry among the newest eighth of `maxbytes` is not worth a write. */
const NEWEST_PART = 1 / 8;
/** Further hits are not noted until these have been written. */
const MOST_NOTED = 10_000;
/** More in one transaction would keep other writers waiting, and take the log past its bound. */
export const USES_AT_ONCE = 256;
const DELAY = 1000;

/** What is to be written when the thread ends. One listener serves any number of caches. */
const atExit = new Set<Uses>();
const flushAll = (): void => atExit.forEach((uses) => uses.flush());

/**
 * The entries that this thread has hit. Writing each hit would take the write lock and eight times as long, so they
 * are written together: with the next result, or a second later, or at the end.
 */
export class Uses {
  /** The place of the newest entry, as last seen. */
  lastPlace = 0;
  private readonly noted = new Set<string>();
  private readonly distance: number;
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(
    maxbytes: number,
    /** Calls `writeTo` in a transaction of its own. False if that cannot be done now. */
    private readonly writeAlone: () => boolean,
  ) {
    this.distance = maxbytes * NEWEST_PART;
  }

  note(entry: { readonly digest: string; place: number }): void {
    if (this.lastPlace - entry.place >= this.distance && this.noted.size < MOST_NOTED) this.add(entry);
  }

  /** Writes the earliest of them. It needs a transaction. */
  writeTo(entries: Entries): void {
    const { noted } = this;
    if (noted.size === 0) return;
    for (const digest of [...noted].slice(0, USES_AT_ONCE)) {
      noted.delete(digest);
      entries.moveToEnd(digest);
    }
    if (noted.size === 0) this.forget();
  }

  /** Writes as many as it can without waiting, until so many are left. */
  flush(left = 0): void {
    while (this.noted.size > left && this.writeAlone());
  }

  forget(): void {
    this.noted.clear();
    clearTimeout(this.timer);
    if (atExit.delete(this) && atExit.size === 0) process.off('exit', flushAll);
  }

  private add(entry: { readonly digest: string; place: number }): void {
    entry.place = this.lastPlace;
    if (this.noted.size === 0) {
      if (atExit.size === 0) process.on('exit', flushAll);
      atExit.add(this);
      this.timer = setTimeout(() => this.flushOrRetry(), DELAY).unref();
    }
    this.noted.add(entry.digest);
  }

  private flushOrRetry(): void {
    this.flush();
    if (this.noted.size > 0) this.timer?.refresh();
  }
}
