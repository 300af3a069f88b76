import type { Cache } from '../cache/cache';
import { listed } from '../cache/listed';
import { LocalCache } from '../cache/local-cache';
import { type Claim, Store } from '../cache/store';
import type { Engine } from '../engines/engine';
import { isPromise, markHandled } from '../support/promises';
import type { Settings } from '../wrap/settings';
import type { AnyFunction, CacheStats } from '../wrap/types';
import { Entries } from './entries';
import { Call, type Entry, type LayerFactory } from './layer';
import { isRewriting } from './layers';
import { isFresh } from './lifetime';

const { claim: claimSlot, find: findSlot, seize: seizeSlot } = Store.prototype;

/** An unshared cache with options that need layers. */
export class LayeredCache extends LocalCache<Entries> implements Cache {
  private isListed = false;

  constructor(
    engine: Engine,
    original: AnyFunction,
    settings: Settings,
    fn: AnyFunction,
    private readonly layers: readonly LayerFactory[],
  ) {
    super(engine, original, settings, fn);
  }

  protected createContents(): Entries {
    const entries = new Entries(this, this.layers);
    if (!this.isListed && (entries.hooks.invalidate || entries.hooks.flush)) listed.add(this);
    this.isListed = true;
    return entries;
  }

  /* eslint-disable prefer-rest-params, @typescript-eslint/no-this-alias */
  createFunction(length: number): AnyFunction {
    const cache = this;
    const general = {
      ''(this: unknown, ...args: unknown[]): unknown {
        const entries = cache.contents();
        const call = new Call(this, args);
        const claim = entries.locate(call, claimSlot);
        const entry = entries.at(claim);
        if (entry !== undefined && isFresh(entry)) return (cache.hits++, entries.read(entry, call));
        return miss(entries, claim, entry, call);
      },
    }[''];
    if (length !== 1 || this.settings.maxsize === 0 || this.layers.some(isRewriting)) return general;
    return {
      // Where no layer changes the key or the value, a hit on a lone argument needs no array.
      ''(this: unknown, a: unknown): unknown {
        if (arguments.length !== 1) return general.apply(this, arguments as never);
        const entries = cache.contents();
        const claim = entries.store.claimOne(a);
        const entry = claim > 0 ? (entries.store.values[claim] as Entry) : undefined;
        if (entry !== undefined && isFresh(entry)) return (cache.hits++, entry.kept);
        return miss(entries, claim, entry, new Call(this, [a]));
      },
    }[''];
  }
  /* eslint-enable prefer-rest-params, @typescript-eslint/no-this-alias */

  override stats(): CacheStats {
    const { hooks, stale } = this.sweep();
    const stats = { ...super.stats(), stale };
    hooks.count?.(stats);
    return stats;
  }

  invalidate(tags: readonly string[]): number {
    const entries = this.sweep();
    const count = entries.hooks.invalidate?.(tags) ?? 0;
    entries.flush();
    return count;
  }

  clearInstance(self: object): void {
    this.contents().hooks.clearInstance?.(self);
  }

  has(self: unknown, args: readonly unknown[]): boolean {
    return freshEntry(this.contents(), new Call(self, args)) !== undefined;
  }

  peek(self: unknown, args: readonly unknown[]): unknown {
    const entries = this.contents();
    const call = new Call(self, args);
    const entry = freshEntry(entries, call);
    const value = entry && entries.read(entry, call);
    // With `copy` this is a new promise, and looking is no reason to report its rejection.
    if (entry?.pending && entries.hooks.open) markHandled(value);
    return value;
  }

  delete(self: unknown, args: readonly unknown[]): boolean {
    const entries = this.contents();
    const slot = entries.locate(new Call(self, args), findSlot);
    const entry = entries.at(slot);
    const wasThere = entries.store.delete(slot) && isFresh(entry as Entry);
    entries.flush();
    return wasThere;
  }

  set(self: unknown, args: readonly unknown[], value: unknown): void {
    if (this.settings.maxsize === 0) return;
    const entries = this.contents();
    const call = new Call(self, args);
    const { seal, open } = entries.hooks;
    // The caller keeps the value, so it is copied now. Sealing may not copy, or only once a promise settles.
    const own = seal && open && !isPromise(value) ? open(seal(value)) : value;
    const result = this.settings.async ? Promise.resolve(own) : own;
    const entry = entries.begin(entries.locate(call, seizeSlot), call, false);
    // No caller has this promise yet, so nobody could handle its rejection.
    markHandled(entries.keep(entry, result, call, false));
  }

  refresh(self: unknown, args: readonly unknown[]): unknown {
    const entries = this.contents();
    const call = new Call(self, args);
    const claim = entries.locate(call, claimSlot);
    const entry = entries.begin(Math.abs(claim), call, claim > 0);
    return entries.open(entry, entries.run(entry, call));
  }

  private sweep(): Entries {
    const entries = this.contents();
    entries.hooks.sweep?.();
    entries.flush();
    return this.contents();
  }
}

function miss(entries: Entries, claim: Claim, expired: Entry | undefined, call: Call): unknown {
  const rescued = expired && entries.rescue(expired, call);
  if (rescued) return rescued.value;
  const entry = entries.miss(claim, expired, call);
  return entries.open(entry, entries.run(entry, call));
}

function freshEntry(entries: Entries, call: Call): Entry | undefined {
  const entry = entries.at(entries.locate(call, findSlot));
  return entry && isFresh(entry) ? entry : undefined;
}
