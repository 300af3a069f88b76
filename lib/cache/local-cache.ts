import { type Engine, type Frame, type Slot, Slots } from '../engines/engine';
import type { Scratch } from '../engines/scratch';
import { idOf, knownIdOf } from '../keys/identity';
import { KeyBuilder, NEVER_CHANGED } from '../keys/key-builder';
import { isObject, isPromise } from '../kinds';
import type { Settings } from '../options';
import type { AnyFunction, CacheInfo } from '../types';
import * as cache from './cache';
import { SealedPromise } from './copier';
import { Entries } from './entries';
import type { Store } from './store';

const ABSENT: typeof cache.ABSENT = cache.ABSENT;
const OUTDATED = -1;

/**
 * An unshared cache.
 *
 * User code runs in the function, `key`, `copy`, hashCode(), equals(), getters, proxies and a fake clock, and
 * may call or change any cache. So a key stays on the scratch stack until its call ends, no slot is held
 * across such code, and a running call learns from `running` that its result is no longer wanted.
 */
export class LocalCache implements cache.Cache {
  private hits = 0;
  private misses = 0;
  private readonly scratch: Scratch;
  private lazyKeys: KeyBuilder | undefined = undefined;
  private readonly entries: Entries;
  private readonly store: Store<unknown>;
  /** The keys of the calls under way, up to `depth`. OUTDATED for one whose result must not be stored. */
  private readonly running: Frame[] = [];
  private depth = 0;

  constructor(
    engine: Engine,
    private readonly fn: AnyFunction,
    private readonly settings: Settings,
  ) {
    this.scratch = engine.scratch;
    this.entries = new Entries(engine, settings);
    this.store = this.entries.store;
  }

  /** Made on first use, which keeps a function that is never called small. */
  private get keys(): KeyBuilder {
    return (this.lazyKeys ??= new KeyBuilder(this.scratch, this.settings));
  }

  /* eslint-disable prefer-rest-params, @typescript-eslint/no-this-alias */
  createFunction(): AnyFunction {
    const owner = this;
    const { store, entries, settings } = this;
    // Methods, because `new` must refuse them. The quick ones name their arguments and pass them on whole,
    // so that V8 allocates nothing for a hit.
    const { uncached, byKey, quickPlain, quick } = {
      uncached(this: unknown, ...args: unknown[]): unknown {
        return owner.runUncached(this, args);
      },
      byKey(this: unknown, ...args: unknown[]): unknown {
        return owner.call(this, args);
      },
      quickPlain(this: unknown, a: unknown, b: unknown, c: unknown): unknown {
        const slot = store.front.find(arguments.length, a, b, c);
        const value = store.values[slot];
        if (value === ABSENT) {
          if (arguments.length === 0 || arguments.length > 3) return byKey.apply(this, arguments as never);
          return owner.callShort(this, arguments.length, a, b, c);
        }
        store.table.touch(slot);
        owner.hits++;
        return value;
      },
      quick(this: unknown, a: unknown, b: unknown, c: unknown): unknown {
        const slot = owner.recall(this, arguments.length, a, b, c);
        return slot === Slots.None ? byKey.apply(this, arguments as never) : owner.hit(slot, this);
      },
    };
    if (settings.maxsize === 0) return uncached;
    if (settings.key || settings.state) return byKey;
    return entries.plain ? quickPlain : quick;
  }
  /* eslint-enable prefer-rest-params, @typescript-eslint/no-this-alias */

  /** The slot of a fresh entry, if the front knows the call. An instance is known to it only by its id. */
  private recall(self: unknown, count: number, a: unknown, b: unknown, c: unknown): Slot {
    const { store, entries } = this;
    const now = entries.now();
    let slot: Slot = Slots.None;
    if (!this.settings.method) slot = store.front.find(count, a, b, c);
    else if (isObject(self)) slot = store.front.find(count + 1, knownIdOf(self), a, b);
    return store.values[slot] === ABSENT || entries.expiry?.isFresh(slot, now) === false ? Slots.None : slot;
  }

  private promote(slot: Slot, self: unknown, parts: readonly unknown[]): void {
    const count = parts.length;
    const a = count > 0 ? parts[0] : undefined;
    const b = count > 1 ? parts[1] : undefined;
    if (!this.settings.method) {
      this.store.promote(slot, count, a, b, count > 2 ? parts[2] : undefined);
    } else if (isObject(self) && !isObject(a) && !isObject(b)) {
      // The front holds its arguments, and one that is an object might lead back to the instance.
      this.store.promote(slot, count + 1, idOf(self), a, b);
    }
  }

  private hit(slot: Slot, self: unknown): unknown {
    this.store.table.touch(slot);
    this.hits++;
    return this.entries.read(slot, self);
  }

  private call(self: unknown, args: unknown[]): unknown {
    const { scratch, keys, entries, running, depth, settings } = this;
    const mark = keys.equatables.held.length;
    const key = scratch.open();
    running[depth] = key;
    this.depth = depth + 1;
    try {
      const parts = keys.partsOf(self, args);
      if (parts !== args && settings.state === undefined) {
        const slot = this.recall(self, 1, parts[0], undefined, undefined);
        if (slot !== Slots.None) return this.hit(slot, self);
      }
      const { changeables } = keys.encoder;
      const refusal = keys.write(key, self, parts);
      if (refusal !== undefined) {
        keys.tolerate(refusal);
        return this.runUncached(self, args);
      }
      const slot = entries.find(key);
      if (slot !== Slots.None) {
        if (keys.encoder.changeables === changeables && settings.state === undefined)
          this.promote(slot, self, parts);
        return this.hit(slot, self);
      }

      this.misses++;
      const result: unknown = this.fn.apply(self, args);
      const isSimple = entries.plain && settings.state === undefined && keys.equatables.held.length === mark;
      if (!isSimple || isPromise(result)) return this.keep(depth, mark, self, result);
      if (running[depth] !== OUTDATED) this.store.put(key, result);
      return result;
    } finally {
      scratch.top = key;
      this.depth = depth;
      keys.tidy(mark);
    }
  }

  /** `call`, for a plain cache and one to three arguments. Numbers and short strings need no array and no rules. */
  private callShort(self: unknown, count: number, a: unknown, b: unknown, c: unknown): unknown {
    const { scratch, store, running, depth, fn } = this;
    const key = scratch.top;
    const end = scratch.draftShortKey(count, a, b, c);
    if (end === 0) return this.call(self, count === 1 ? [a] : count === 2 ? [a, b] : [a, b, c]);
    const slot = store.find(key);
    if (slot !== Slots.None) {
      store.promote(slot, count, a, b, c);
      return this.hit(slot, self);
    }
    this.misses++;
    scratch.top = end;
    running[depth] = key;
    this.depth = depth + 1;
    try {
      const result: unknown =
        count === 1 ? fn.call(self, a) : count === 2 ? fn.call(self, a, b) : fn.call(self, a, b, c);
      if (typeof result === 'object' && isPromise(result))
        return this.keep(depth, this.keys.equatables.held.length, self, result);
      if (running[depth] !== OUTDATED) store.put(key, result);
      return result;
    } finally {
      scratch.top = key;
      this.depth = depth;
      if (scratch.oversized) scratch.trim();
    }
  }

  /** Stores the result of the call at `depth`, whatever the options, and returns what its caller gets. */
  private keep(depth: number, mark: number, self: unknown, result: unknown): unknown {
    const { keys, entries, running } = this;
    const stateChanged = running[depth] === OUTDATED ? NEVER_CHANGED : keys.watchState(running[depth]);
    const entry = entries.prepare(result, stateChanged);
    const now = entries.now();
    if (!stateChanged() && running[depth] !== OUTDATED) {
      entries.insert(running[depth], self, entry, now, keys.equatables, mark);
    }
    return entries.open(entry.kept);
  }

  private runUncached(self: unknown, args: unknown[]): unknown {
    this.misses++;
    const result: unknown = this.fn.apply(self, args);
    return this.settings.copy ? this.entries.open(this.entries.prepare(result).kept) : result;
  }

  private outdate(affects: (key: Frame) => boolean): void {
    const { running } = this;
    for (let depth = 0; depth < this.depth; depth++) {
      if (running[depth] !== OUTDATED && affects(running[depth])) running[depth] = OUTDATED;
    }
  }

  private remove(key: Frame): boolean {
    const slot = this.entries.find(key);
    this.outdate((other) => this.scratch.sameKey(key, other));
    if (slot !== Slots.None) this.store.remove(slot);
    return slot !== Slots.None;
  }

  info(): CacheInfo {
    const currsize = this.entries.count();
    return { hits: this.hits, misses: this.misses, maxsize: this.settings.maxsize, currsize };
  }

  clear(): void {
    this.outdate(() => true);
    this.store.clear();
    this.keys.encoder.snapshots.clear();
    this.hits = this.misses = 0;
  }

  clearReceiver(self: object): void {
    const id = knownIdOf(self);
    this.outdate((key) => this.keys.isCallOn(key, id));
    this.entries.receivers?.removeEntriesOf(id);
  }

  has(self: unknown, args: readonly unknown[]): boolean {
    return this.keys.withKey(self, args, false, (key) => this.entries.find(key) !== Slots.None);
  }

  peek(self: unknown, args: readonly unknown[]): unknown {
    return this.keys.withKey<unknown>(self, args, undefined, (key) => {
      const slot = this.entries.find(key);
      return slot === Slots.None ? undefined : this.entries.read(slot, self);
    });
  }

  delete(self: unknown, args: readonly unknown[]): boolean {
    return this.keys.withKey(self, args, false, (key) => this.remove(key));
  }

  set(self: unknown, args: readonly unknown[], value: unknown): void {
    const { entries, settings } = this;
    this.keys.withKey(self, args, undefined, (key, mark) => {
      // The caller keeps the value, so it is copied now. Sealing may not copy, or only once a promise settles.
      const own = settings.copy && !isPromise(value) ? entries.open(entries.prepare(value).kept) : value;
      const entry = entries.prepare(settings.async ? Promise.resolve(own) : own);
      const promise = entry.kept instanceof SealedPromise ? entry.kept.promise : entry.kept;
      // No caller has this promise yet, so nobody could handle its rejection.
      if (isPromise(promise)) promise.catch(() => {});
      const now = entries.now();
      this.remove(key);
      entries.insert(key, self, entry, now, this.keys.equatables, mark);
    });
  }

  lock<T>(callback: () => T): T {
    return callback();
  }
}
