import type { Cache, Later, Wrapping } from '../cache/cache';
import { type Call, partsOf } from '../cache/call';
import { copyArguments } from '../cache/copy-arguments';
import { withDeadline } from '../cache/deadline';
import { tell } from '../cache/listeners';
import type { Policy } from '../cache/policy';
import { withMemoryCode } from '../engine/addon';
import type { Engine } from '../engine/engine';
import type { Offset } from '../engine/scratch';
import { Few, type List, arePlain } from '../keys/tuples';
import type { Settings } from '../options/settings';
import { andThen, isPromise, lastingPromise, promising } from '../support/promises';
import type { AnyFunction, CacheStats } from '../types';
import { type Copier, copierFor } from '../values/copier';
import type { Backend } from './backend';
import { Copies, type Copy, type LocalKey } from './copies';
import { Loader, type Outcome, noCounts } from './loader';
import { Request } from './request';

/** A cache whose entries are outside. It writes the key, serves this thread's copies, and leaves the rest to the loader. */
export class RemoteCache<Key> implements Cache {
  readonly engine: Engine;
  readonly original: AnyFunction;
  readonly settings: Settings;
  private readonly copies: Copies;
  private readonly loader: Loader<Key>;
  private readonly copier: Copier | undefined;

  constructor(
    { engine, original, settings }: Wrapping,
    fn: AnyFunction,
    private readonly policy: Policy,
    private readonly backend: Backend<Key>,
  ) {
    this.engine = engine;
    this.original = original;
    this.settings = settings;
    this.copies = new Copies(this, backend);
    this.loader = new Loader(withDeadline(fn, this), this, policy, backend);
    this.copier = copierFor(settings.copy);
  }

  /* eslint-disable prefer-rest-params, @typescript-eslint/no-this-alias */
  createFunction(): AnyFunction {
    const cache = this;
    const { copies, settings } = this;
    const plain = {
      ''(this: unknown, ...args: unknown[]): unknown {
        return cache.call(this, args, undefined);
      },
    }[''];
    const general = settings.async ? promising(plain) : plain;
    if (settings.key || settings.copy || settings.on_call) return general;
    return {
      // Speed: a shared hit on "two integers → number" makes no array. `findDirect` finds only plain calls.
      ''(this: unknown, a: unknown, b: unknown, c: unknown): unknown {
        const count = arguments.length;
        if (count > 0 && count <= Few.Most) {
          const { store } = copies;
          const copy = copies.at(count === 1 ? store.findDirectOne(a) : store.findDirectFew(count, a, b, c));
          if (copy !== undefined) return cache.hit(copy);
        }
        return general.apply(this, arguments as never);
      },
    }[''];
  }
  /* eslint-enable prefer-rest-params, @typescript-eslint/no-this-alias */

  stats(): CacheStats {
    const { backend, copies } = this;
    this.loader.failures?.sweep(Infinity);
    if (backend.stats) return backend.stats();
    copies.sweep(Infinity);
    const { size: currsize, evictions } = copies.store;
    const { expirations } = copies;
    return {
      ...this.loader.counts,
      maxsize: this.settings.maxsize,
      currsize,
      evictions,
      expirations,
      bytes: null,
    };
  }

  has(self: unknown, args: List): Later<boolean> {
    return this.member(self, args, false, (call, offset) =>
      this.copyOf(call, offset) ? true : this.backend.has(this.backend.keyOf(offset, call)),
    );
  }

  peek(self: unknown, args: List): unknown {
    return this.member<unknown>(self, args, undefined, (call, offset) =>
      andThen(this.copyOf(call, offset) ?? this.backend.peek(this.backend.keyOf(offset, call)), (found) => {
        const value = found && this.present(found.kept);
        return found && this.settings.async ? Promise.resolve(value) : value;
      }),
    );
  }

  delete(self: unknown, args: List): Later<boolean> {
    const { backend } = this;
    return this.member(self, args, false, (call, offset) => backend.delete(this.keyToChange(call, offset)));
  }

  set(self: unknown, args: List, value: unknown): Later<void> {
    const { backend, loader } = this;
    return this.member<void>(self, args, undefined, (call, offset) => {
      const key = this.keyToChange(call, offset);
      if (!backend.answersLater || !isPromise(value)) return backend.set(key, loader.prepare(value, args));
      const forTtl = this.policy.ttl ? copyArguments(args, this.settings) : args;
      return value.then((fulfilled) => backend.set(key, loader.prepare(fulfilled, forTtl)));
    });
  }

  refresh(self: unknown, args: List): unknown {
    const refresh = (): unknown => {
      const ran = this.keyed(self, args, undefined, (call, offset) => ({
        found: this.loader.refresh(this.requestFor(call, offset, undefined)),
      }));
      if (ran === undefined) return this.runUncached({ self, args, parts: args }, false);
      return andThen(ran.found, ({ kept }) => this.present(kept));
    };
    return this.settings.async ? promising(refresh)() : refresh();
  }

  clear(): Later<void> {
    const cleared = this.asMember(() => this.backend.clear());
    this.copies.clear();
    this.loader.failures?.outdate();
    this.loader.counts = noCounts();
    return cleared;
  }

  invalidate(tags: readonly string[]): Later<number> {
    return this.asMember(() => this.backend.invalidate?.(tags) ?? 0);
  }

  lock<T>(callback: () => T): T {
    return this.backend.lock(callback);
  }

  private call(self: unknown, args: List, deadline: number | undefined): unknown {
    if (this.backend.keepsNothing) return this.runUncached({ self, args, parts: args }, true);
    const { copies } = this;
    const parts = partsOf(this.settings, self, args);
    const isPlain = this.isPlain(parts);
    const known = copies.at(isPlain ? copies.store.find(parts) : copies.store.cells.recall(parts));
    if (known !== undefined) return this.hit(known, args);

    const call = { self, args, parts };
    const { scratch } = this.engine;
    const { cells } = copies.store;
    const { changeables } = cells.keys.encoder;
    const offset = scratch.open();
    try {
      if (!cells.keys.write(offset, parts, true)) return this.runUncached(call, true);
      const copy = isPlain ? undefined : copies.at(cells.locateWritten(false, offset));
      if (copy === undefined)
        return this.load(this.requestFor(call, offset, deadline, cells), offset, isPlain ? parts : offset);
      if (cells.keys.encoder.changeables === changeables)
        cells.remember(parts, scratch.sizeOf(offset), copy.slot);
      return this.hit(copy, args);
    } finally {
      scratch.top = offset;
      scratch.trim();
    }
  }

  /** It needs the arguments only with `on_call`. */
  private hit(copy: Copy, args?: List): unknown {
    this.loader.counts.hits++;
    this.copies.store.use(copy.slot);
    this.backend.noteHit?.(copy, copy.key as Key);
    this.backend.noteReuse?.(copy.key as Key);
    if (args && this.settings.on_call) tell('on_call', this, 'hit', args);
    if (this.copier !== undefined || !this.settings.async) return this.present(copy.kept);
    return (copy.promise ??= lastingPromise(copy.kept));
  }

  private load(request: Request<Key>, offset: Offset, key: LocalKey): unknown {
    const { copies, loader } = this;
    const names = this.backend.namesOf?.(request.key);
    const earlier = names && copies.loadFor(names);
    if (earlier?.promise !== undefined) return this.join(request, earlier, earlier.promise);
    const copy = copies.begin(request.key, names, this.engine.scratch.bytesOf(offset));
    let outcome: Later<Outcome>;
    try {
      outcome = this.settings.async ? loader.loadAsync(request) : loader.load(request);
    } catch (error) {
      copies.keep(copy, undefined, undefined);
      throw error;
    }
    if (!isPromise(outcome)) return this.answer(request, this.end(copy, key, outcome));

    // A backend that names no keys gives no copy to a call that has waited, so its cells need not be saved.
    const savedKey =
      typeof key !== 'number' ? key : names && this.engine.scratch.save(key + 1, this.engine.scratch.top);
    const loaded = outcome.then(
      (later) => {
        this.end(copy, savedKey, later);
        return names === undefined ? this.answer(request, later) : later?.kept;
      },
      (error: unknown) => {
        copies.keep(copy, undefined, undefined);
        throw error;
      },
    );
    if (names === undefined) return loaded;
    copy.promise = loaded;
    return this.presentLater(copy.promise);
  }

  /** Shares an earlier call's load. Only its end shows whether that gives an old value. */
  private join(request: Request<Key>, earlier: Copy, loaded: Promise<unknown>): Promise<unknown> {
    this.loader.counts.hits++;
    earlier.callers++;
    this.backend.noteReuse?.(earlier.key as Key);
    if (!this.settings.on_call) return this.presentLater(loaded);
    request.saveArguments(this.settings);
    return this.presentLater(loaded).finally(() =>
      tell('on_call', this, earlier.staleness === 'atOnce' ? 'stale' : 'hit', request.callAsMade().args),
    );
  }

  private end(copy: Copy, key: LocalKey | undefined, outcome: Outcome): Outcome {
    if (outcome?.staleness) {
      copy.staleness = outcome.staleness;
      this.loader.counts.stale += copy.callers;
    }
    // That promise holds its first caller's AsyncLocalStorage store.
    copy.promise = undefined;
    this.copies.keep(copy, key, outcome);
    return outcome;
  }

  private answer(request: Request<Key>, outcome: Outcome): unknown {
    if (outcome !== undefined) return this.present(outcome.kept);
    const { self, args } = request.callAsMade();
    return this.call(self, args, request.deadline);
  }

  private present(kept: unknown): unknown {
    if (this.copier === undefined) return kept;
    try {
      return this.copier.copyOut(kept);
    } catch (error) {
      throw withMemoryCode(error);
    }
  }

  private presentLater(kept: Promise<unknown>): Promise<unknown> {
    return this.copier === undefined ? kept : kept.then((fulfilled) => this.present(fulfilled));
  }

  private runUncached(call: Call, isMiss: boolean): unknown {
    const { copier } = this;
    const value = this.loader.runUncached(call, isMiss);
    return copier === undefined ? value : andThen(value, (own) => copier.copyOut(copier.copyIn(own)));
  }

  private requestFor(
    call: Call,
    offset: Offset,
    deadline?: number,
    { keys } = this.copies.store.cells,
  ): Request<Key> {
    // This comes before `keyOf`, which may ask for tags and so write other keys.
    const hasStateChanged = keys.watchState();
    const key = this.backend.keyOf(offset, call);
    return new Request(call, key, hasStateChanged, deadline, this.loader.failures?.namesOf(key, offset));
  }

  /** The key of a delete or a set, either of which ends its failure. */
  private keyToChange(call: Call, offset: Offset): Key {
    const { failures } = this.loader;
    const key = this.backend.keyOf(offset, call);
    failures?.outdate(failures.namesOf(key, offset)[0]);
    return key;
  }

  /** Whether the copy can be found by the parts themselves, with no key written. */
  private isPlain(parts: List): boolean {
    return arePlain(parts) && this.settings.state === undefined;
  }

  private copyOf({ parts }: Call, offset: Offset): Copy | undefined {
    const { store } = this.copies;
    const copy = this.copies.at(
      this.isPlain(parts) ? store.find(parts) : store.cells.locateWritten(false, offset),
    );
    if (copy !== undefined) this.backend.noteReuse?.(copy.key as Key);
    return copy;
  }

  /** Runs `action` on a call's written key. Gives `otherwise` if there can be none. */
  private keyed<T>(self: unknown, args: List, otherwise: T, action: (call: Call, offset: Offset) => T): T {
    if (this.backend.keepsNothing) return otherwise;
    const call = { self, args, parts: partsOf(this.settings, self, args) };
    const { keys } = this.copies.store.cells;
    return keys.withKey((offset) =>
      keys.write(offset, call.parts, false) ? action(call, offset) : otherwise,
    );
  }

  /** As `keyed`, for a member. */
  private member<T>(
    self: unknown,
    args: List,
    otherwise: T,
    action: (call: Call, offset: Offset) => Later<T>,
  ): Later<T> {
    return this.asMember(() => this.keyed<Later<T>>(self, args, otherwise, action));
  }

  /** Where members give promises, the answer becomes one, and an error a rejection. */
  private asMember<T>(act: () => Later<T>): Later<T> {
    return this.backend.answersLater ? (promising(act)() as Promise<T>) : act();
  }
}
