import * as cache from '../cache/cache';
import { blueprintOf } from '../data/survey';
import { describe } from '../describe';
import { checked, core, reply } from '../engines/addon';
import { type Engine, type Frame, type Slot, Slots } from '../engines/engine';
import type { Scratch } from '../engines/scratch';
import { failure } from '../errors';
import { KeyBuilder } from '../keys/key-builder';
import { isPromise } from '../kinds';
import type { Settings } from '../options';
import type { AnyFunction, CacheInfo } from '../types';
import { declare } from './declare';
import { Link, realNow } from './link';
import { Reply, Status } from './protocol';
import { type Replica, Replicas } from './replicas';
import { type Miss, Runner } from './runner';
import { Values } from './values';

const ABSENT: typeof cache.ABSENT = cache.ABSENT;

/** One function's view of a cache that all threads share. */
export class SharedCache implements cache.Cache {
  private readonly name: string;
  private readonly timeout: number;
  private readonly scratch: Scratch;
  private readonly replicas: Replicas;
  private readonly values: Values;
  // Made on first use, which keeps a function that is never called small.
  private lazyKeys: KeyBuilder | undefined = undefined;
  private lazyRunner: Runner | undefined = undefined;
  private lazyLink: Link | undefined = undefined;

  constructor(
    engine: Engine,
    private readonly fn: AnyFunction,
    private readonly settings: Settings,
  ) {
    this.name = settings.shared as string;
    this.timeout = settings.timeout as number;
    declare(this.name, fn, settings);
    this.scratch = engine.scratch;
    this.replicas = new Replicas(engine, settings.maxsize);
    this.values = new Values(engine.scratch, settings.copy);
  }

  private get keys(): KeyBuilder {
    return (this.lazyKeys ??= new KeyBuilder(this.scratch, this.settings));
  }

  private get link(): Link {
    return (this.lazyLink ??= Link.to(this.name));
  }

  private get runner(): Runner {
    return (this.lazyRunner ??= new Runner(this.fn, this.timeout, this.values));
  }

  /* eslint-disable prefer-rest-params, @typescript-eslint/no-this-alias */
  createFunction(): AnyFunction {
    const owner = this;
    const { settings } = this;
    const { store } = this.replicas;
    // Written as in LocalCache, for the same reasons.
    const { byKey, quick, promising } = {
      byKey(this: unknown, ...args: unknown[]): unknown {
        if (settings.maxsize === 0) return owner.runUncached(this, args);
        return owner.call(this, args, owner.keys.partsOf(this, args));
      },
      quick(this: unknown, a: unknown, b: unknown, c: unknown): unknown {
        const slot = store.front.find(arguments.length, a, b, c);
        const replica = store.values[slot];
        if (replica === ABSENT || !owner.isCurrent(replica)) return byKey.apply(this, arguments as never);
        return owner.hit(slot, replica);
      },
      promising(this: unknown): Promise<unknown> {
        try {
          return Promise.resolve(path.apply(this, arguments as never));
        } catch (error) {
          // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- passed on as it is
          return Promise.reject(error);
        }
      },
    };
    const path: AnyFunction = settings.key || settings.state ? byKey : quick;
    return settings.async ? promising : path;
  }
  /* eslint-enable prefer-rest-params, @typescript-eslint/no-this-alias */

  private isCurrent({ slot, version, expires }: Replica): boolean {
    return this.link.versionOf(slot) === version && (expires === Infinity || realNow() < expires);
  }

  private hit(slot: Slot, replica: Replica): unknown {
    this.replicas.store.table.touch(slot);
    this.link.logHit(replica.slot);
    return this.values.present(replica.value);
  }

  private call(self: unknown, args: unknown[], parts: readonly unknown[]): unknown {
    const { scratch, keys, replicas } = this;
    const key = scratch.open();
    try {
      const { changeables } = keys.encoder;
      const refusal = keys.write(key, self, parts);
      if (refusal !== undefined) {
        keys.tolerate(refusal);
        return this.runUncached(self, args);
      }
      const slot = replicas.store.find(key);
      const replica = replicas.at(slot);
      if (replica === undefined || !this.isCurrent(replica)) {
        if (replica !== undefined) replicas.store.remove(slot);
        return this.askCore(key, self, args, parts);
      }
      if (keys.encoder.changeables === changeables && !this.settings.key && !this.settings.state) {
        replicas.store.promote(slot, args.length, args[0], args[1], args[2]);
      }
      return this.hit(slot, replica);
    } finally {
      scratch.top = key;
      keys.tidy(0);
    }
  }

  private askCore(key: Frame, self: unknown, args: unknown[], parts: readonly unknown[]): unknown {
    const { link, settings } = this;
    const stateChanged = this.keys.watchState(key);
    const asked = settings.ttl === undefined ? 0 : realNow();
    const status: Status = checked(core.begin(link.handle, key, !settings.async, this.timeout));
    if (status === Status.Found) return this.values.present(this.replicate(key, asked));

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
  private replicate(key: Frame, asked: number): unknown {
    const slot = reply[Reply.Slot] | 0;
    const version = reply[Reply.Version] | 0;
    const expires = asked + reply[Reply.TimeLeft];
    const cells = reply[Reply.Cells] + this.scratch.sizeOf(key);
    const value = this.values.receive();
    if (slot !== Slots.None) this.replicas.add(key, { value, slot, version, expires }, cells);
    return value;
  }

  private runUncached(self: unknown, args: unknown[]): unknown {
    core.countMiss(this.link.handle);
    const { async, copy } = this.settings;
    const present = (result: unknown): unknown =>
      this.values.presentOwn(result, copy === true && blueprintOf(result));
    return async
      ? Promise.resolve(this.fn.apply(self, args)).then(present)
      : present(this.runner.compute(self, args));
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

  info(): CacheInfo {
    checked(core.count(this.link.handle));
    const { maxsize } = this.settings;
    return { hits: reply[Reply.Hits], misses: reply[Reply.Misses], maxsize, currsize: reply[Reply.Size] };
  }

  clear(): void {
    this.change('cache_clear', (link) => core.clear(link));
    this.replicas.store.clear();
    this.keys.encoder.snapshots.clear();
  }

  has(self: unknown, args: readonly unknown[]): boolean {
    return this.keys.withKey(
      self,
      args,
      false,
      (key) => checked<Status>(core.has(this.link.handle, key)) === Status.Found,
    );
  }

  peek(self: unknown, args: readonly unknown[]): unknown {
    return this.keys.withKey<unknown>(self, args, undefined, (key) => {
      if (checked<Status>(core.peek(this.link.handle, key)) !== Status.Found) return undefined;
      const value = this.values.present(this.values.receive());
      return this.settings.async ? Promise.resolve(value) : value;
    });
  }

  delete(self: unknown, args: readonly unknown[]): boolean {
    return this.keys.withKey(
      self,
      args,
      false,
      (key) => this.change('cache_delete', (link) => core.erase(link, key)) === Status.Done,
    );
  }

  set(self: unknown, args: readonly unknown[], value: unknown): void {
    this.keys.withKey(self, args, undefined, (key) => {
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
    if (isPromise(outcome.value)) {
      throw failure(
        'ERR_FASTCACHE_UNEXPECTED_PROMISE',
        'The callback of cache_lock returned a promise, but the lock is released when it returns. Await outside it.',
      );
    }
    return outcome.value;
  }
}
