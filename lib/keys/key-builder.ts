import type { Engine, Table } from '../engine/engine';
import type { Offset, Scratch } from '../engine/scratch';
import { failure, isFirstWarning, warn } from '../support/errors';
import type { Settings } from '../options/settings';
import { OPTIONS } from '../options/table';
import type { Hashable, ObjectsMode } from '../types';
import { Encoder, type Rules } from './encoder';
import { Equatables } from './equatables';
import { Holds } from './holds';
import { LargeParts, type SlotLender } from './large-parts';
import { Refusal } from './refusal';
import { writeState } from './state';
import { modeOf } from './tuples';
import { KeyLimit, Walk } from './walk';

/** Tells whether something that went into a key has changed since. It may run user code. */
export type Watch = () => boolean;

/** A cached function, as far as its keys are concerned. */
interface KeyOwner {
  readonly engine: Engine;
  readonly settings: Settings;
}

/** Writes the keys of one cached function as cells: the state, then the parts. */
export class KeyBuilder implements Rules {
  readonly typed: boolean;
  readonly portable: boolean;
  readonly holds = new Holds();
  /** A portable key has none, since a slot means nothing in another thread. */
  readonly largeParts: LargeParts | undefined;
  readonly encoder: Encoder;
  /** With `weak`: the objects that went by identity in the key that was last written. */
  identities: object[] | undefined = undefined;
  private readonly equatables = new Equatables(this.holds);
  private readonly scratch: Scratch;
  private readonly settings: Settings;
  private readonly mode: ObjectsMode;
  /** The state's cells when it was last read. Each change that is noticed makes a new array. */
  private stateCells: Int32Array | undefined = undefined;

  constructor(
    private readonly owner: KeyOwner,
    table: Table,
    slots: SlotLender,
  ) {
    const { settings, engine } = owner;
    this.scratch = engine.scratch;
    this.settings = settings;
    this.typed = settings.typed;
    this.portable = settings.store !== 'memory';
    this.mode = modeOf(settings);
    this.largeParts = this.portable ? undefined : new LargeParts(engine.scratch, table, slots, this.holds);
    this.encoder = new Encoder(engine.scratch, this);
  }

  numberFor(object: Hashable): number {
    return this.equatables.hold(object);
  }

  /**
   * Writes the key that has been opened at `offset`, and closes it. If there can be no key, it follows the option
   * `unhashable`: throws, or gives false, and for a call that will now run uncached it may warn. It also gives
   * false if a large part cannot be kept.
   */
  write(offset: Offset, parts: readonly unknown[], running: boolean, mode = this.mode): boolean {
    const failures = this.largeParts?.failures;
    const refusal = this.writeCells(offset, parts, mode);
    if (refusal === undefined) return this.largeParts?.failures === failures;
    const { unhashable } = this.settings;
    if (unhashable === 'error') {
      const hasOption = OPTIONS.unhashable.worksIn.includes(this.settings.store);
      const advice = hasOption ? " To run such calls uncached, set unhashable: 'ignore'." : '';
      throw failure(
        'ERR_FASTCACHE_UNHASHABLE',
        `Unhashable argument: ${refusal.explain(this.settings)}${advice}`,
      );
    }
    if (unhashable === 'warning' && running && isFirstWarning(this.owner)) {
      warn(
        'FASTCACHE_UNHASHABLE',
        `Unhashable arguments cannot be cached: ${refusal.explain(this.settings)}`,
      );
    }
    return false;
  }

  /** Runs `action` with a newly opened key. */
  withKey<T>(action: (offset: Offset) => T): T {
    const { scratch } = this;
    const mark = this.holds.mark();
    const offset = scratch.open();
    try {
      return action(offset);
    } finally {
      scratch.top = offset;
      this.holds.letGo(mark);
      scratch.trim();
    }
  }

  /** Watches the state from the key that was last written on. A change counts even if it has been undone. */
  watchState(): Watch | undefined {
    const { stateCells } = this;
    if (stateCells === undefined) return undefined;
    return () =>
      this.withKey((offset) => {
        if (this.writeState(new Walk('value', offset + 1 + KeyLimit.Cells)) !== undefined) return true;
        this.noteState(offset + 1, this.scratch.top);
        return this.stateCells !== stateCells;
      });
  }

  private noteState(from: number, to: number): void {
    const { scratch, stateCells } = this;
    if (stateCells === undefined || !scratch.matches(from, to, stateCells))
      this.stateCells = scratch.save(from, to);
  }

  private writeCells(offset: Offset, parts: readonly unknown[], mode: ObjectsMode): Refusal | undefined {
    const { scratch, encoder } = this;
    let limit = offset + 1 + KeyLimit.Cells;
    if (this.settings.state !== undefined) {
      const walk = new Walk('value', limit);
      const refusal = this.writeState(walk);
      if (refusal !== undefined) return refusal;
      limit = walk.limit;
    }
    const endOfState = scratch.top;
    const identities = this.settings.weak && mode !== 'identity' ? [] : undefined;
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index];
      if (typeof part === 'number') {
        scratch.number(part);
        continue;
      }
      const walk = new Walk(mode, limit, index === parts.length - 1, identities);
      const refusal = encoder.value(part, walk, 0);
      if (refusal !== undefined) return this.atPart(index, refusal);
      limit = walk.limit;
    }
    if (scratch.top > limit) return this.atPart(parts.length - 1, new Refusal('tooLarge', parts.at(-1)));
    scratch.close(offset);
    this.identities = identities;
    if (endOfState > offset + 1) this.noteState(offset + 1, endOfState);
    return undefined;
  }

  private writeState(walk: Walk): Refusal | undefined {
    const { scratch } = this;
    const state = this.settings.state as object;
    const start = scratch.top;
    const mark = this.holds.mark();
    let refusal = writeState(state, scratch, this.encoder, walk);
    if (scratch.top > walk.limit) refusal ??= new Refusal('tooLarge', state);
    if (refusal === undefined) this.largeParts?.shorten(start, mark, walk);
    return refusal?.inside(undefined, 'state');
  }

  /** Gives a refusal the start of its path. A method's first part stands for its instance. */
  private atPart(index: number, refusal: Refusal): Refusal {
    const { method, key } = this.settings;
    const position = method ? index - 1 : index;
    return refusal.inside(undefined, position < 0 ? 'this' : key ? 'key(…)' : `arguments[${position}]`);
  }
}
