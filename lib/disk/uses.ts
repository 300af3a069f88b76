import { clearTimeout, setTimeout } from '../support/real-time';
import type { Entries } from './entries';

/** A hit on an entry among the newest eighth of `maxbytes` is not worth a write. */
const NEWEST_PART = 1 / 8;
/** Further hits are not noted until these have been written. */
const MOST_NOTED = 10_000;
const DELAY = 1000;

/** What is to be written when the thread ends. One listener serves any number of caches. */
const atExit = new Set<() => void>();
const writeAll = (): void => atExit.forEach((write) => write());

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
    /** Calls `writeTo`, if it can without waiting. */
    private readonly writeAlone: () => void,
  ) {
    this.distance = maxbytes * NEWEST_PART;
  }

  note(entry: { readonly digest: string; place: number }): void {
    if (this.lastPlace - entry.place >= this.distance && this.noted.size < MOST_NOTED) this.add(entry);
  }

  /** It needs a transaction. */
  writeTo(entries: Entries): void {
    if (this.noted.size === 0) return;
    const digests = [...this.noted];
    this.forget();
    for (const digest of digests) entries.moveToEnd(digest);
  }

  forget(): void {
    this.noted.clear();
    clearTimeout(this.timer);
    if (atExit.delete(this.writeAlone) && atExit.size === 0) process.off('exit', writeAll);
  }

  private add(entry: { readonly digest: string; place: number }): void {
    entry.place = this.lastPlace;
    if (this.noted.size === 0) {
      if (atExit.add(this.writeAlone).size === 1) process.on('exit', writeAll);
      this.timer = setTimeout(() => this.writeOrRetry(), DELAY).unref();
    }
    this.noted.add(entry.digest);
  }

  private writeOrRetry(): void {
    this.writeAlone();
    if (this.noted.size > 0) this.timer?.refresh();
  }
}
