import type { Frame } from '../engines/engine';
import { Tag } from '../engines/cells';
import type { Scratch } from '../engines/scratch';
import { failure, warn } from '../errors';
import { isObject } from '../kinds';
import type { Settings } from '../options';
import type { Hashable, ObjectsMode } from '../types';
import { Encoder, MOST_CELLS, type Rules, Walk } from './encoder';
import { Equatables } from './equatables';
import { Refusal } from './refusal';
import { writeState } from './state';

/** True if the state has changed. It may run user code. */
export type StateWatch = () => boolean;

export const NEVER_CHANGED: StateWatch = () => false;

/** Turns the calls of one cached function into keys: the state, then `this`, then the parts. */
export class KeyBuilder implements Rules {
  readonly typed: boolean;
  readonly portable: boolean;
  readonly equatables = new Equatables();
  readonly encoder: Encoder;
  private readonly mode: ObjectsMode;
  private warned = false;

  constructor(
    private readonly scratch: Scratch,
    private readonly settings: Settings,
  ) {
    this.typed = settings.typed;
    this.portable = settings.shared !== undefined;
    this.mode = settings.key ? 'value' : settings.objects;
    this.encoder = new Encoder(scratch, this);
  }

  numberFor(object: Hashable): number {
    return this.equatables.hold(object);
  }

  /** What is keyed: the arguments, or what the option `key` makes of them. */
  partsOf(self: unknown, args: readonly unknown[]): readonly unknown[] {
    const { key } = this.settings;
    return key === undefined ? args : [key.apply(self, args as unknown[])];
  }

  /** Fills an open frame and closes it. */
  write(frame: Frame, self: unknown, parts: readonly unknown[]): Refusal | undefined {
    const { scratch, encoder, settings } = this;
    const limit = frame + 1 + MOST_CELLS;
    if (settings.state !== undefined || settings.method) {
      const refusal = this.writeContext(self, limit);
      if (refusal !== undefined) return refusal;
    }
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index];
      if (typeof part === 'number') {
        scratch.number(part);
        continue;
      }
      const walk = new Walk(this.mode, limit, index === parts.length - 1);
      const refusal = encoder.value(part, walk, 0);
      if (refusal !== undefined) return refusal.inside(undefined, this.nameOfPart(index));
    }
    if (scratch.top > limit) return this.tooLarge(parts);
    scratch.close(frame);
    return undefined;
  }

  /** Follows the option `unhashable` for a call. Returns if the function is to run uncached. */
  tolerate(refusal: Refusal): void {
    const { unhashable } = this.settings;
    if (unhashable === 'error') throw this.errorFor(refusal);
    if (unhashable === 'warning' && !this.warned) {
      this.warned = true;
      warn('FASTCACHE_UNHASHABLE', `Unhashable arguments cannot be cached: ${refusal.explain()}`);
    }
  }

  /** For the `cache_*` members: runs `action` on a call's key. Gives `otherwise` if there can be none. */
  withKey<T>(
    self: unknown,
    args: readonly unknown[],
    otherwise: T,
    action: (key: Frame, mark: number) => T,
  ): T {
    if (this.settings.maxsize === 0) return otherwise;
    return this.withFrame((frame, mark) => {
      const refusal = this.write(frame, self, this.partsOf(self, args));
      if (refusal === undefined) return action(frame, mark);
      if (this.settings.unhashable === 'error') throw this.errorFor(refusal);
      return otherwise;
    });
  }

  /** Runs `action` with an open frame, and with the mark above which it holds equatables. */
  withFrame<T>(action: (frame: Frame, mark: number) => T): T {
    const { scratch, equatables } = this;
    const mark = equatables.held.length;
    const frame = scratch.open();
    try {
      return action(frame, mark);
    } finally {
      scratch.top = frame;
      this.tidy(mark);
    }
  }

  /** Ends a call's use of a key, once `scratch.top` is back. */
  tidy(mark: number): void {
    if (this.equatables.held.length > mark) this.equatables.letGo(mark);
    if (this.scratch.oversized) this.scratch.trim();
  }

  /** A test for whether the state has changed since the key was built. It outlives the key's frame. */
  watchState(key: Frame): StateWatch {
    if (this.settings.state === undefined) return NEVER_CHANGED;
    const saved = this.scratch.save(key + 1, this.endOfState(key));
    return () => this.stateDiffersFrom(saved);
  }

  private stateDiffersFrom(saved: Int32Array): boolean {
    return this.withFrame((frame) => {
      if (this.writeState(frame + 1 + MOST_CELLS) !== undefined) return true;
      const { words, top } = this.scratch;
      const from = 2 * (frame + 1);
      return 2 * top - from !== saved.length || saved.some((word, at) => word !== words[from + at]);
    });
  }

  /** Whether a key is that of a call on the instance with this id. */
  isCallOn(key: Frame, id: number): boolean {
    if (this.scratch.sizeOf(key) < 0) return false;
    const at = this.endOfState(key);
    return this.scratch.tagAt(at) === Tag.Identity && this.scratch.numbers[at + 1] === id;
  }

  private endOfState(key: Frame): number {
    return this.settings.state ? key + 2 + this.scratch.payloadAt(key + 1) : key + 1;
  }

  private writeContext(self: unknown, limit: number): Refusal | undefined {
    const refusal = this.writeState(limit);
    if (refusal !== undefined || !this.settings.method) return refusal;
    if (isObject(self)) return this.encoder.identity(self);
    return this.encoder.value(self, new Walk('identity', limit), 0)?.inside(undefined, 'this');
  }

  private writeState(limit: number): Refusal | undefined {
    const { state } = this.settings;
    if (state === undefined) return undefined;
    let refusal = writeState(state, this.scratch, this.encoder, new Walk('value', limit));
    if (this.scratch.top > limit) refusal ??= new Refusal('tooLarge', state);
    return refusal?.inside(undefined, 'state');
  }

  private nameOfPart(index: number): string {
    return this.settings.key ? 'key(…)' : `arguments[${index}]`;
  }

  private tooLarge(parts: readonly unknown[]): Refusal {
    return new Refusal('tooLarge', parts.at(-1)).inside(undefined, this.nameOfPart(parts.length - 1));
  }

  private errorFor(refusal: Refusal): Error {
    return failure(
      'ERR_FASTCACHE_UNHASHABLE',
      `Unhashable argument: ${refusal.explain()} To run such calls uncached, set unhashable: 'ignore'.`,
    );
  }
}
