import type { Wrapping } from '../cache/cache';
import { type Engine, Slots } from '../engines/engine';
import type { Frame } from '../engines/scratch';
import { Few, arePlain } from '../keys/tuples';
import { type Copier, copierFor } from '../layers/copy';
import { askTags } from '../layers/tags';
import { invalidArgument } from '../support/errors';
import { isPromise, promising } from '../support/promises';
import { realNow } from '../support/real-time';
import type { AnyFunction } from '../wrap/types';
import { Copies, Item } from './copies';
import type { Member } from './member';
import { digestOf, labelOf, spell } from './names';
import type { FunctionSettings } from './options';
import { type Call, Runner, noCounts } from './runner';
import type { Address } from './server';
import type { FleetStats } from './types';

/** One function's view of a fleet's cache. It has the methods of a `Cache`, most of them async. */
export class FleetCache implements Wrapping {
  private readonly label: string;
  private readonly copies: Copies;
  private readonly runner: Runner;
  private readonly copier: Copier;
  /** A time that the real clock has not reached, and that is cheaper to read if it can be. */
  private readonly clock: { latest(): number } | undefined;

  constructor(
    readonly engine: Engine,
    readonly original: AnyFunction,
    readonly settings: FunctionSettings,
    private readonly member: Member,
  ) {
    this.label = labelOf(settings.name, null);
    // Keys follow the rules of a shared cache.
    this.copies = new Copies(
      { engine, original, settings: { ...settings, shared: settings.name } },
      this.label,
    );
    this.runner = new Runner(original, settings, member, this.copies);
    this.copier = copierFor(settings.copy);
    this.clock = engine.coarseClock?.(Infinity, performance);
    member.functions.add(this.copies);
  }

  /* eslint-disable prefer-rest-params, @typescript-eslint/no-this-alias */
  createFunction(): AnyFunction {
    const cache = this;
    const { store } = this.copies;
    const general = promising(function (this: unknown, ...args: unknown[]) {
      return cache.call({ self: this, args });
    });
    if (this.settings.key || this.settings.copy) return general;
    return {
      // A hit on a few arguments needs no array. Only plain calls are ever where a probe looks.
      ''(this: unknown, a: unknown, b: unknown, c: unknown): unknown {
        const count = arguments.length;
        const copy = cache.copies.at(
          count === 1
            ? store.probeOne(a)
            : count > 1 && count <= Few.Most
              ? store.probeFew(count, a, b, c)
              : Slots.None,
        );
        return copy !== undefined && cache.isCurrent(copy)
          ? cache.hit(copy)
          : general.apply(this, arguments as never);
      },
    }[''];
  }
  /* eslint-enable prefer-rest-params, @typescript-eslint/no-this-alias */

  private isCurrent({ expires }: Item): boolean {
    const until = Math.min(expires, this.member.subscription.trustedUntil);
    return (this.clock !== undefined && this.clock.latest() < until) || realNow() < until;
  }

  private hit(copy: Item): Promise<unknown> {
    this.runner.counts.hits++;
    this.copies.store.join(copy.slot);
    return copy.promise;
  }

  private call(call: Call): Promise<unknown> {
    const found = this.locate(call, true);
    return this.present(found instanceof Item ? this.hit(found) : this.fetch(found.digest, found.key, call));
  }

  private present(sealed: Promise<unknown>): Promise<unknown> {
    return this.settings.copy ? sealed.then(this.copier.open) : sealed;
  }

  /** A call's copy, if that is wanted and may be served; otherwise its digest, and its key as an item has it. */
  private locate({ self, args }: Call, wantsCopy: boolean): Item | Pick<Item, 'digest' | 'key'> {
    const { copies, settings } = this;
    const { store } = copies;
    const parts = settings.key ? [settings.key.apply(self, args as unknown[])] : args;
    const isPlain = arePlain(parts);
    const served = (copy: Item | undefined): Item | undefined =>
      wantsCopy && copy && this.isCurrent(copy) ? copy : undefined;
    const describe = (frame: Frame): ReturnType<FleetCache['locate']> => {
      const { scratch } = this.engine;
      store.cells.keys.write(frame, parts, false);
      const copy = isPlain ? undefined : served(copies.at(store.locateFrame(false, frame)));
      return (
        copy ?? {
          digest: digestOf(spell(settings.name, scratch, frame)),
          key: isPlain ? parts : scratch.save(frame + 1, scratch.top),
        }
      );
    };
    return (
      (isPlain ? served(copies.at(store.find(parts))) : undefined) ?? store.cells.keys.withFrame(describe)
    );
  }

  private labelsOf({ self, args }: Call): string[] {
    const { name, given } = this.settings;
    const tags = given.tags ? [...new Set(askTags(given.tags, self, args))].sort() : [];
    return [this.label, ...tags.flatMap((tag) => [labelOf(name, tag), labelOf(null, tag)])];
  }

  private addressOf(call: Call): Address {
    return { digest: this.locate(call, false).digest, labels: this.labelsOf(call) };
  }

  private fetch(digest: string, key: Item['key'], call: Call): Promise<unknown> {
    const { copies, runner } = this;
    const earlier = copies.callFor(digest);
    if (earlier !== undefined) {
      runner.counts.hits++;
      earlier.callers++;
      return earlier.promise;
    }
    const item = new Item(digest, this.labelsOf(call), key);
    const fetchAndKeep = async (): Promise<unknown> => {
      let expires = 0;
      try {
        const outcome = await runner.fetch(item, call);
        const sealed = this.copier.seal(outcome.value);
        expires = outcome.expires;
        return sealed;
      } finally {
        copies.keep(item, expires);
      }
    };
    copies.add(item);
    return (item.promise = fetchAndKeep());
  }

  stats(): FleetStats {
    const { copies } = this;
    copies.sweep();
    const { size: currsize, evictions } = copies.store;
    return {
      ...this.runner.counts,
      maxsize: this.settings.maxsize,
      currsize,
      evictions,
      expirations: copies.expirations,
      bytes: null,
    };
  }

  async has(self: unknown, args: readonly unknown[]): Promise<boolean> {
    return (await this.look({ self, args })) !== undefined;
  }

  async peek(self: unknown, args: readonly unknown[]): Promise<unknown> {
    const found = await this.look({ self, args });
    return found && this.copier.open(found.sealed);
  }

  private async look(call: Call): Promise<{ sealed: unknown } | undefined> {
    const found = this.locate(call, true);
    if (found instanceof Item) return { sealed: await found.promise };
    const stored = await this.runner.peek({ digest: found.digest, labels: this.labelsOf(call) });
    return stored && { sealed: this.copier.seal(stored.value) };
  }

  async delete(self: unknown, args: readonly unknown[]): Promise<boolean> {
    const address = this.addressOf({ self, args });
    const { left } = await this.member.change([address.digest], () =>
      this.member.server.look('delete', address, '', 0),
    );
    return left > 0;
  }

  async set(self: unknown, args: readonly unknown[], value: unknown): Promise<void> {
    const address = this.addressOf({ self, args });
    await this.runner.set(address, isPromise(value) ? await value : value, { self, args });
  }

  async refresh(self: unknown, args: readonly unknown[]): Promise<unknown> {
    const call = { self, args };
    return this.copier.open(this.copier.seal(await this.runner.refresh(this.addressOf(call), call)));
  }

  async clear(): Promise<void> {
    this.runner.counts = noCounts();
    this.copies.expirations = this.copies.store.evictions = 0;
    await this.member.forget([this.label]);
  }

  invalidate(tags: readonly string[]): Promise<number> {
    return this.member.forget(tags.map((tag) => labelOf(this.settings.name, tag)));
  }

  lock(): never {
    throw invalidArgument(
      "A fleet's function has no cache_lock. Use a Redis transaction, or a lock of your own.",
    );
  }
}
