import type { Wrapping } from '../cache/cache';
import type { Frame, Scratch } from '../engines/scratch';
import { advice } from '../hints/advice';
import { inside, nameOfPart } from '../hints/paths';
import { failure, warn } from '../support/errors';
import type { Settings } from '../wrap/settings';
import type { Hashable, ObjectsMode } from '../wrap/types';
import { Encoder, type Rules } from './encoder';
import { Equatables } from './equatables';
import { Refusal } from './refusal';
import { writeState } from './state';
import { modeOf } from './tuples';
import { KeyLimit, Walk } from './walk';

/** True if the state has changed. It may run user code. */
export type StateWatch = () => boolean;

const NEVER_CHANGED: StateWatch = () => false;

/** The functions that have warned of an unhashable argument. */
const warned = new WeakSet<Wrapping>();

/** Writes the keys of one cached function as cells: the state, then the parts. */
export class KeyBuilder implements Rules {
  readonly typed: boolean;
  readonly portable: boolean;
  readonly equatables = new Equatables();
  readonly encoder: Encoder;
  /** With `weak`: the objects that went by identity in the key that was last written. */
  identities: object[] | undefined = undefined;
  private readonly scratch: Scratch;
  private readonly settings: Settings;
  private readonly mode: ObjectsMode;
  /** The state's cells in the key that was last written. */
  private stateCells: Int32Array | undefined = undefined;

  constructor(private readonly owner: Wrapping) {
    const { settings, engine } = owner;
    this.scratch = engine.scratch;
    this.settings = settings;
    this.typed = settings.typed;
    this.portable = settings.shared !== undefined;
    this.mode = modeOf(settings);
    this.encoder = new Encoder(engine.scratch, this);
  }

  numberFor(object: Hashable): number {
    return this.equatables.hold(object);
  }

  /**
   * Fills an open frame and closes it. If there can be no key, it follows the option `unhashable`: throws,
   * or gives false, and for a call that will now run uncached it may warn.
   */
  write(frame: Frame, parts: readonly unknown[], running: boolean, mode = this.mode): boolean {
    const refusal = this.writeCells(frame, parts, mode);
    if (refusal === undefined) return true;
    const { unhashable } = this.settings;
    if (unhashable === 'error') {
      throw failure(
        'ERR_FASTCACHE_UNHASHABLE',
        `Unhashable argument: ${refusal.explain(this.settings)}` +
          advice("To run such calls uncached, set unhashable: 'ignore'."),
      );
    }
    if (unhashable === 'warning' && running && !warned.has(this.owner)) {
      warned.add(this.owner);
      warn(
        'FASTCACHE_UNHASHABLE',
        `Unhashable arguments cannot be cached: ${refusal.explain(this.settings)}`,
      );
    }
    return false;
  }

  /** Runs `action` with an open frame. */
  withFrame<T>(action: (frame: Frame) => T): T {
    const { scratch } = this;
    const mark = this.equatables.held.length;
    const frame = scratch.open();
    try {
      return action(frame);
    } finally {
      scratch.top = frame;
      this.equatables.letGo(mark);
      scratch.trim();
    }
  }

  /** A test for whether the state has changed since the last key was written. */
  watchState(): StateWatch {
    const { scratch, stateCells } = this;
    if (stateCells === undefined) return NEVER_CHANGED;
    const differs = (frame: Frame): boolean =>
      this.writeState(frame + 1 + KeyLimit.Cells) !== undefined ||
      !scratch.matches(frame + 1, scratch.top, stateCells);
    return () => this.withFrame(differs);
  }

  private writeCells(frame: Frame, parts: readonly unknown[], mode: ObjectsMode): Refusal | undefined {
    const { scratch, encoder } = this;
    const limit = frame + 1 + KeyLimit.Cells;
    const stateRefusal = this.writeState(limit);
    if (stateRefusal !== undefined) return stateRefusal;
    const endOfState = scratch.top;
    const identities = this.settings.given.weak && mode !== 'identity' ? [] : undefined;
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index];
      if (typeof part === 'number') {
        scratch.number(part);
        continue;
      }
      const refusal = encoder.value(part, new Walk(mode, limit, index === parts.length - 1, identities), 0);
      if (refusal !== undefined) return inside(refusal, undefined, nameOfPart(index, this.settings));
    }
    if (scratch.top > limit)
      return inside(
        new Refusal('tooLarge', parts.at(-1)),
        undefined,
        nameOfPart(parts.length - 1, this.settings),
      );
    scratch.close(frame);
    this.identities = identities;
    if (
      endOfState > frame + 1 &&
      !(this.stateCells && scratch.matches(frame + 1, endOfState, this.stateCells))
    ) {
      this.stateCells = scratch.save(frame + 1, endOfState);
    }
    return undefined;
  }

  private writeState(limit: number): Refusal | undefined {
    const { state } = this.settings;
    if (state === undefined) return undefined;
    let refusal = writeState(state, this.scratch, this.encoder, new Walk('value', limit));
    if (this.scratch.top > limit) refusal ??= new Refusal('tooLarge', state);
    return refusal && inside(refusal, undefined, 'state');
  }
}
