import type { Cache } from '../cache/cache';
import { blueprintOf } from '../data/survey';
import { checked, core, reply } from '../engines/addon';
import { type Engine, type Slot, Slots } from '../engines/engine';
import { Manner, Reply, Status } from '../engines/protocol';
import type { Frame, Scratch } from '../engines/scratch';
import type { KeyBuilder } from '../keys/key-builder';
import { Few, arePlain } from '../keys/tuples';
import { describe } from '../support/describe';
import { failure } from '../support/errors';
import { markHandled, promising } from '../support/promises';
import { type Settings, isSet } from '../wrap/settings';
import type { AnyFunction, CacheStats } from '../wrap/types';
import { declare } from './declare';
import { Link } from './link';
import { realNow } from '../support/real-time';
import { type Replica, Replicas } from './replicas';
import { type Miss, Runner } from './runner';
import { unwindSoon } from './tickets';
import { Values } from './values';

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
    private readonly fn: AnyFunction,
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
    return (this.lazyRunner ??= new Runner(
      this.fn,
      this.settings,
      this.link,
      this.values,
      (self, args, deadline) => this.call(self, args, this.partsOf(self, args), deadline),
    ));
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

  private arePlain(parts: readonly unknown[]): boolean {
    return arePlain(parts) && this.settings.state === undefined;
  }

  /** A slot's replica, made the newest; unless its entry has left or expired, and then the replica goes too. */
  private currentAt(replicas: Replicas, slot: Slot): Replica | undefined {
    const replica = replicas.at(slot);
    if (replica === undefined) return undefined;
    const { version, expires } = replica;
    if (this.link.versionOf(replica.slot) === version && (expires === Infinity || realNow() < expires)) {
      replicas.store.join(slot);
      return replica;
    }
    replicas.store.remove(slot, 'expired');
    return undefined;
  }

  private hit(replica: Replica): unknown {
    this.link.logHit(replica.slot);
    return this.values.present(replica.value);
  }

  private call(self: unknown, args: unknown[], parts: readonly unknown[], deadline?: number): unknown {
    const { scratch, keys } = this;
    const key = scratch.open();
    try {
      const { changeables } = keys.encoder;
      if (!keys.write(key, parts, true)) return this.runUncached(self, args);
      if (this.arePlain(parts)) return this.askCore(key, self, args, parts, 0, deadline);
      const { replicas } = this;
      const { cells } = replicas.store;
      const slot = cells.table.find(key, Slots.None);
      const replica = this.currentAt(replicas, slot);
      if (replica === undefined) return this.askCore(key, self, args, parts, 0, deadline);
      if (keys.encoder.changeables === changeables) cells.remember(parts, scratch.sizeOf(key), slot);
      return this.hit(replica);
    } finally {
      scratch.top = key;
      scratch.trim();
    }
  }

  private askCore(
    key: Frame,
    self: unknown,
    args: unknown[],
    parts: readonly unknown[],
    manner: number,
    deadline?: number,
  ): unknown {
    const { async, ttl, given } = this.settings;
    const stateChanged = this.keys.watchState();
    const asked = isSet(given.ttl) ? realNow() : 0;
    // As in an unshared cache, ttl limits how long a pending promise is handed out.
    const maxAge = (async ? ttl : undefined) ?? Infinity;
    unwindSoon();
    const status: Status = checked(
      core.begin(this.link.handle, key, async ? manner | Manner.Async : manner, maxAge),
    );
    if (status === Status.Found) return this.values.present(this.replicate(key, parts, asked));
    const miss: Miss = {
      self,
      args,
      ticket: reply[Reply.Ticket],
      flight: reply[Reply.Flight],
      status,
      stateChanged,
      deadline,
    };
    return async ? this.runner.nonBlocking(miss) : this.runner.blocking(miss);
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

  private runUncached(self: unknown, args: unknown[], isMiss = true): unknown {
    const { handle } = this.link;
    const present = (result: unknown): unknown => this.values.presentOwn(result);
    const countFailure = (): number => core.tally(handle, false, true);
    core.tally(handle, isMiss, false);
    if (!this.settings.async) return present(this.runner.compute(self, args, countFailure));
    return (promising(this.fn).apply(self, args) as Promise<unknown>).then(present, (error) => {
      countFailure();
      throw error;
    });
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
    return {
      hits: reply[Reply.Hits],
      misses: reply[Reply.Misses],
      maxsize: this.settings.maxsize,
      currsize: reply[Reply.Size],
      evictions: reply[Reply.Evictions],
      expirations: reply[Reply.Expirations],
      stale: 0,
      errors: reply[Reply.Errors],
      bytes: reply[Reply.Bytes],
    };
  }

  refresh(self: unknown, given: readonly unknown[]): unknown {
    const args = given as unknown[];
    const refresh = (): unknown => {
      const ran = this.withKey(self, args, undefined, (key) => ({
        value: this.askCore(key, self, args, args, Manner.Refresh),
      }));
      return ran ? ran.value : this.runUncached(self, args, false);
    };
    return this.settings.async ? promising(refresh)() : refresh();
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
      const blueprint = blueprintOf(value);
      const ttl = this.runner.ttlOf(value, args);
      const sent = this.values.send(blueprint, (encoded) =>
        this.change('cache_set', (link) => core.set(link, key, encoded, ttl)),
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
