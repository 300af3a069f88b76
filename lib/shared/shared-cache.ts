import type { Cache } from '../cache/cache';
import { blueprintOf } from '../data/survey';
import { checked, core, reply } from '../engines/addon';
import { type Engine, type Slot, Slots } from '../engines/engine';
import { Reply, Status } from '../engines/protocol';
import type { Frame, Scratch } from '../engines/scratch';
import type { KeyBuilder } from '../keys/key-builder';
import { Few } from '../keys/tuples';
import { describe } from '../support/describe';
import { failure } from '../support/errors';
import { isObject } from '../support/kinds';
import { markHandled, promising } from '../support/promises';
import type { Settings } from '../wrap/settings';
import type { AnyFunction, CacheStats } from '../wrap/types';
import { declare } from './declare';
import { Link, realNow } from './link';
import { type Replica, Replicas } from './replicas';
import { type Miss, Runner } from './runner';
import { Values } from './values';

/** Longer than this, a string may be unhashable, and should not be written twice. */
const LONGEST_PLAIN = 2 ** 16;

/** One function's view of a cache that all threads share. */
export class SharedCache implements Cache {
  private readonly name: string;
  private readonly timeout: number;
  private readonly scratch: Scratch;
  private readonly values: Values;
  // Made on first use, which keeps a function that is never called small.
  private lazyReplicas: Replicas | undefined = undefined;
  private lazyRunner: Runner | undefined = undefined;
  private lazyLink: Link | undefined = undefined;

  constructor(
    readonly engine: Engine,
    readonly original: AnyFunction,
    readonly settings: Settings,
  ) {
    this.name = settings.shared as string;
    this.timeout = settings.timeout as number;
    declare(this.name, original, settings);
    this.scratch = engine.scratch;
    this.values = new Values(engine.scratch, settings.copy);
  }

  private get replicas(): Replicas {
    return (this.lazyReplicas ??= new Replicas(this));
  }

  private get keys(): KeyBuilder {
    return this.replicas.store.cells.keys;
  }

  private get link(): Link {
    return (this.lazyLink ??= Link.to(this.name));
  }

  private get runner(): Runner {
    return (this.lazyRunner ??= new Runner(this.original, this.timeout, this.values));
  }

  /* eslint-disable prefer-rest-params, @typescript-eslint/no-this-alias */
  createFunction(): AnyFunction {
    const cache = this;
    const general = {
      ''(this: unknown, ...args: unknown[]): unknown {
        if (cache.settings.maxsize === 0) return cache.runUncached(this, args);
        const parts = cache.partsOf(this, args);
        const { replicas } = cache;
        const slot = cache.arePlain(parts) ? replicas.store.find(parts) : replicas.store.cells.recall(parts);
        const replica = cache.currentAt(replicas, slot);
        return replica === undefined ? cache.call(this, args, parts) : cache.hit(replica);
      },
    }[''];
    const quick = {
      // A hit on a few arguments needs no array. Only plain calls are ever where a probe looks.
      ''(this: unknown, a: unknown, b: unknown, c: unknown): unknown {
        const replicas = cache.lazyReplicas;
        if (replicas !== undefined && arguments.length > 0 && arguments.length <= Few.Most) {
          const { store } = replicas;
          const slot = arguments.length === 1 ? store.probeOne(a) : store.probeFew(arguments.length, a, b, c);
          const replica = cache.currentAt(replicas, slot);
          if (replica !== undefined) return cache.hit(replica);
        }
        return general.apply(this, arguments as never);
      },
    }[''];
    const cached: AnyFunction = this.settings.key ? general : quick;
    return this.settings.async ? promising(cached) : cached;
  }
  /* eslint-enable prefer-rest-params, @typescript-eslint/no-this-alias */

  private partsOf(self: unknown, args: readonly unknown[]): readonly unknown[] {
    const { key } = this.settings;
    return key === undefined ? args : [key.apply(self, args as unknown[])];
  }

  /** Whether a call's key is always the same, and writing it runs no user code. */
  private arePlain(parts: readonly unknown[]): boolean {
    for (let i = 0; i < parts.length; i++) {
      const part = parts[i];
      if (typeof part === 'number') continue;
      if (typeof part === 'string' ? part.length > LONGEST_PLAIN : isObject(part) || typeof part === 'symbol')
        return false;
    }
    return this.settings.state === undefined;
  }

  /** A slot's replica, made the newest; unless its entry has left or expired, and then the replica goes too. */
  private currentAt(replicas: Replicas, slot: Slot): Replica | undefined {
    const replica = replicas.at(slot);
    if (replica === undefined) return undefined;
    const { version, expires } = replica;
    if (this.link.versionOf(replica.slot) === version && (expires === Infinity || realNow() < expires)) {
      replicas.store.renew(slot);
      return replica;
    }
    replicas.store.remove(slot, 'expired');
    return undefined;
  }

  private hit(replica: Replica): unknown {
    this.link.logHit(replica.slot);
    return this.values.present(replica.value);
  }

  private call(self: unknown, args: unknown[], parts: readonly unknown[]): unknown {
    const { scratch, keys } = this;
    const key = scratch.open();
    try {
      const { changeables } = keys.encoder;
      if (!keys.write(key, parts, true)) return this.runUncached(self, args);
      if (this.arePlain(parts)) return this.askCore(keys, key, self, args, parts);
      const { replicas } = this;
      const { cells } = replicas.store;
      const slot = cells.table.find(key, Slots.None);
      const replica = this.currentAt(replicas, slot);
      if (replica === undefined) return this.askCore(keys, key, self, args, parts);
      if (keys.encoder.changeables === changeables) cells.remember(parts, scratch.sizeOf(key), slot);
      return this.hit(replica);
    } finally {
      scratch.top = key;
      scratch.trim();
    }
  }

  private askCore(
    keys: KeyBuilder,
    key: Frame,
    self: unknown,
    args: unknown[],
    parts: readonly unknown[],
  ): unknown {
    const { link, settings } = this;
    const stateChanged = keys.watchState();
    const asked = settings.ttl === undefined ? 0 : realNow();
    const status: Status = checked(core.begin(link.handle, key, !settings.async, this.timeout));
    if (status === Status.Found) return this.values.present(this.replicate(key, parts, asked));

    const retry = (): unknown => this.call(self, args, parts);
    const ticket = reply[Reply.Ticket];
    const miss: Miss = { self, args, link, ticket, flight: reply[Reply.Flight], status, stateChanged, retry };
    if (settings.async) return this.runner.nonBlocking(miss);
    try {
      return this.runner.blocking(miss);
    } finally {
      core.withdraw(ticket);
    }
  }

  /** Receives the value that the core has just found, and keeps it for later hits. */
  private replicate(key: Frame, parts: readonly unknown[], asked: number): unknown {
    const slot = reply[Reply.Slot] | 0;
    const version = reply[Reply.Version] | 0;
    const expires = asked + reply[Reply.TimeLeft];
    const cells = reply[Reply.Cells] + this.scratch.sizeOf(key);
    const value = this.values.receive();
    if (slot !== Slots.None)
      this.replicas.add(this.arePlain(parts) ? parts : key, { value, slot, version, expires, cells });
    return value;
  }

  private runUncached(self: unknown, args: unknown[]): unknown {
    core.countMiss(this.link.handle);
    const { async } = this.settings;
    const present = (result: unknown): unknown => this.values.presentOwn(result);
    return async
      ? Promise.resolve(this.original.apply(self, args)).then(present)
      : present(this.runner.compute(self, args));
  }

  /** For the members: runs `action` on a call's key. Gives `otherwise` if there can be none. */
  private withKey<T>(self: unknown, args: readonly unknown[], otherwise: T, action: (key: Frame) => T): T {
    if (this.settings.maxsize === 0) return otherwise;
    const { keys } = this;
    return keys.withFrame((key) =>
      keys.write(key, this.partsOf(self, args), false) ? action(key) : otherwise,
    );
  }

  private change(member: string, attempt: (link: number) => Status): Status {
    const { link } = this;
    const status = link.change(this.timeout, () => checked(attempt(link.handle)));
    if (status === Status.Locked) throw this.timedOut(member);
    return status;
  }

  private timedOut(member: string): Error {
    return failure(
      'ERR_FASTCACHE_LOCK_TIMEOUT',
      `${member} waited ${this.timeout} ms for another thread to unlock the shared cache ${describe(this.name)}. ` +
        "Take locks in the same order everywhere, keep locked sections short, or raise the option 'timeout'.",
    );
  }

  stats(): CacheStats {
    checked(core.count(this.link.handle));
    const { maxsize } = this.settings;
    return {
      hits: reply[Reply.Hits],
      misses: reply[Reply.Misses],
      maxsize,
      currsize: reply[Reply.Size],
    } as CacheStats;
  }

  refresh(): unknown {
    throw new Error('TODO');
  }

  clear(): void {
    this.change('cache_clear', (link) => core.clear(link));
    this.lazyReplicas?.store.close();
    this.lazyReplicas = undefined;
  }

  has(self: unknown, args: readonly unknown[]): boolean {
    return this.withKey(
      self,
      args,
      false,
      (key) => checked<Status>(core.has(this.link.handle, key)) === Status.Found,
    );
  }

  peek(self: unknown, args: readonly unknown[]): unknown {
    return this.withKey<unknown>(self, args, undefined, (key) => {
      if (checked<Status>(core.peek(this.link.handle, key)) !== Status.Found) return undefined;
      const value = this.values.present(this.values.receive());
      return this.settings.async ? Promise.resolve(value) : value;
    });
  }

  delete(self: unknown, args: readonly unknown[]): boolean {
    return this.withKey(
      self,
      args,
      false,
      (key) => this.change('cache_delete', (link) => core.erase(link, key)) === Status.Done,
    );
  }

  set(self: unknown, args: readonly unknown[], value: unknown): void {
    this.withKey(self, args, undefined, (key) => {
      const sent = this.values.send(blueprintOf(value), (encoded) =>
        this.change('cache_set', (link) => core.set(link, key, encoded)),
      );
      // Too large to keep, but the old value must go all the same.
      if (sent === undefined) this.change('cache_set', (link) => core.erase(link, key));
    });
  }

  lock<T>(callback: () => T): T {
    const outcome = this.link.withLock(this.timeout, callback);
    if (outcome === undefined) throw this.timedOut('cache_lock');
    if (markHandled(outcome.value)) {
      throw failure(
        'ERR_FASTCACHE_UNEXPECTED_PROMISE',
        'The callback of cache_lock returned a promise, but the lock is released when it returns. Await outside it.',
      );
    }
    return outcome.value;
  }
}
