import type { Cache } from '../cache/cache';
import type { Engine } from '../engines/engine';
import { isPromise, markHandled } from '../support/promises';
import type { Settings } from '../wrap/options';
import type { AnyFunction, CacheInfo } from '../wrap/types';
import { Entries } from './entries';
import type { Entry } from './layer';
import { layersFor } from './layers';

/** An unshared cache with options that need layers. */
export class LayeredCache implements Cache {
  /** Made on first use, and dropped by a clear. */
  private lazyEntries: Entries | undefined = undefined;

  constructor(
    readonly engine: Engine,
    readonly original: AnyFunction,
    readonly settings: Settings,
    private readonly fn: AnyFunction,
  ) {}

  private get entries(): Entries {
    return (this.lazyEntries ??= new Entries(this, layersFor(this.settings)));
  }

  /* eslint-disable prefer-rest-params, @typescript-eslint/no-this-alias */
  createFunction(length: number): AnyFunction {
    const cache = this;
    const general = {
      ''(this: unknown, ...args: unknown[]): unknown {
        const { entries } = cache;
        const claim = entries.claim(this, args);
        const entry = claim > 0 ? (entries.store.values[claim] as Entry) : undefined;
        if (entry !== undefined && entries.serves(entry)) return entries.read(entry, this, args);
        return cache.run(entries, entries.start(claim, entry, this, args), this, args);
      },
    }[''];
    const { key, method, copy, maxsize } = this.settings;
    if (length !== 1 || key || method || copy || maxsize === 0) return general;
    return {
      // Where no layer changes the key or the value, a hit on a lone argument needs no array.
      ''(this: unknown, a: unknown): unknown {
        if (arguments.length !== 1) return general.apply(this, arguments as never);
        const { entries } = cache;
        const claim = entries.store.claimOne(a);
        const entry = claim > 0 ? (entries.store.values[claim] as Entry) : undefined;
        if (entry !== undefined && entries.serves(entry)) return entry.kept;
        const args = [a];
        return cache.run(entries, entries.start(claim, entry, this, args), this, args);
      },
    }[''];
  }
  /* eslint-enable prefer-rest-params, @typescript-eslint/no-this-alias */

  private run(entries: Entries, entry: Entry, self: unknown, args: unknown[]): unknown {
    let result: unknown;
    try {
      result = this.fn.apply(self, args);
    } catch (error) {
      entries.fail(entry);
      throw error;
    }
    return entries.finish(entry, result, self, args);
  }

  info(): CacheInfo {
    const { entries } = this;
    entries.hooks.sweep?.();
    const { hits, misses, store } = entries;
    return { hits, misses, maxsize: this.settings.maxsize, currsize: store.size };
  }

  clear(): void {
    const entries = this.lazyEntries;
    this.lazyEntries = undefined;
    entries?.store.close();
  }

  clearInstance(self: object): void {
    this.entries.hooks.clearInstance?.(self);
  }

  has(self: unknown, args: readonly unknown[]): boolean {
    const { entries } = this;
    return entries.freshAt(entries.find(self, args)) !== undefined;
  }

  peek(self: unknown, args: readonly unknown[]): unknown {
    const { entries } = this;
    const entry = entries.freshAt(entries.find(self, args));
    return entry && entries.read(entry, self, args);
  }

  delete(self: unknown, args: readonly unknown[]): boolean {
    const { entries } = this;
    const slot = entries.find(self, args);
    const entry: unknown = entries.store.values[slot];
    return entries.store.delete(slot) && entries.hooks.isFresh?.(entry as never) !== false;
  }

  set(self: unknown, args: readonly unknown[], value: unknown): void {
    const { entries, settings } = this;
    if (settings.maxsize === 0) return;
    const { seal, open } = entries.hooks;
    // The caller keeps the value, so it is copied now. Sealing may not copy, or only once a promise settles.
    const own = seal && open && !isPromise(value) ? open(seal(value)) : value;
    const result = settings.async ? Promise.resolve(own) : own;
    const entry = entries.begin(entries.store.seize(entries.partsOf(self, args)), self, args);
    // No caller has this promise yet, so nobody could handle its rejection.
    markHandled(entries.keep(entry, result, self, args));
  }
}
