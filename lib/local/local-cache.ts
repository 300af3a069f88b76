import type { Engine } from '../engine/engine';
import { epoch } from '../support/epoch';
import { derive, follow } from '../support/promises';
import type { Settings } from '../options/settings';
import type { AnyFunction, CacheStats } from '../types';
import type { Wrapping } from '../cache/cache';
import { warnIfSuspect } from './suspect-results';

/** What a cache holds from its first call until a clear. */
export interface Contents {
  readonly size: number;
  readonly evictions: number;
  close(): void;
  resize?(maxsize: number): void;
  /** Drops the entries that hold objects for which `define_key` has since given a rule. */
  forgetDefined(): void;
}

const NEVER = -1;

/** What all caches in memory have: counts, and contents that are made on first use. */
export abstract class LocalCache<Held extends Contents> implements Wrapping {
  hits = 0;
  misses = 0;
  private errors = 0;
  /** Until the function has had a result. */
  isNew = true;
  private held: Held | undefined = undefined;
  private epoch = NEVER;

  constructor(
    readonly engine: Engine,
    readonly original: AnyFunction,
    public settings: Settings,
    /** The original, made async if the options say so. */
    readonly fn: AnyFunction,
  ) {}

  protected abstract createContents(): Held;

  /** Speed: this is a method, since V8 inlines a getter last, and in "hit, one integer" not at all. */
  protected contents(): Held {
    return this.epoch === epoch.now ? (this.held as Held) : this.renewContents();
  }

  countError(): void {
    // A `clear_all` during the run must zero the counts first.
    this.contents();
    this.errors++;
  }

  stats(): CacheStats {
    const { size: currsize, evictions } = this.contents();
    const { hits, misses, errors, settings } = this;
    return {
      hits,
      misses,
      maxsize: settings.maxsize,
      currsize,
      evictions,
      expirations: 0,
      stale: 0,
      errors,
      bytes: null,
    };
  }

  clear(): void {
    const { held } = this;
    this.held = undefined;
    this.epoch = NEVER;
    this.hits = this.misses = this.errors = 0;
    held?.close();
  }

  resize(maxsize: number): void {
    // Other functions may have the same settings.
    this.settings = { ...this.settings, maxsize };
    this.contents().resize?.(maxsize);
  }

  /** How to react to a promise. One from a function that is declared `async` has nothing to pass on. */
  follower(isOfRun: boolean): typeof follow {
    return isOfRun && this.settings.async && this.fn === this.original ? derive : follow;
  }

  /** Looks at the first result that is no promise, or that one has fulfilled with. */
  checkFirstResult(result: unknown): void {
    if (!this.isNew) return;
    this.isNew = false;
    warnIfSuspect(result, this);
  }

  private renewContents(): Held {
    const { held } = this;
    const wasCleared = this.epoch < epoch.cleared;
    this.held ??= this.createContents();
    this.epoch = epoch.now;
    if (held === undefined) return this.held;
    if (wasCleared) this.clear();
    else held.forgetDefined();
    // Either may have run `dispose`, which can do anything.
    return this.contents();
  }
}
