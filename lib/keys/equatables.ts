import { getPrototypeOf } from '../support/built-ins';
import { describe, typeName } from '../support/describe';
import { invalidArgument } from '../support/errors';
import { SteadyMap } from '../support/steady-map';
import type { Hashable } from '../types';
import { type Holds, NO_TOKENS, type Token } from './holds';

/** Stands for all objects that equal `object`. */
class Equatable implements Token {
  holders = 0;

  constructor(
    private readonly all: Equatables,
    readonly id: number,
    readonly object: Hashable,
    readonly prototype: unknown,
    readonly code: number,
  ) {}

  free(): void {
    this.all.remove(this);
  }
}

export function hashCodeOf(object: Hashable): number {
  const code: unknown = object.hashCode();
  if (typeof code === 'number') return code;
  if (typeof code === 'bigint') return Number(BigInt.asIntN(53, code));
  throw invalidArgument(
    `${typeName(object)}'s hashCode() must return a number, not ${describe(code)}. ` +
      'hash(value) makes one.',
  );
}

/** A proxy that has been revoked since it was stored, or an object that holds one, is equal to nothing. */
function equalsStored(object: Hashable, stored: Hashable): boolean {
  try {
    getPrototypeOf(stored);
    return object.equals(stored) === true;
  } catch (error) {
    if (/prox.+revoked|revoked prox/i.test((error as Partial<Error> | null)?.message ?? '')) return false;
    throw error;
  }
}

/**
 * Gives objects with hashCode() and equals() a number that is the same just when they are equal. Tables
 * can then compare keys as bytes, and never run user code.
 */
export class Equatables {
  // Buckets are replaced, never edited, because equals() may re-enter while one is being searched.
  private buckets: SteadyMap<number, readonly Equatable[]> | undefined = undefined;
  private lastId = 0;

  constructor(private readonly holds: Holds) {}

  /** The object's number, which the call under way now holds. */
  hold(object: Hashable): number {
    const code = hashCodeOf(object);
    const prototype: unknown = getPrototypeOf(object);
    const { lastId } = this;
    const token =
      this.search(object, prototype, code, 0) ??
      // equals() may have re-entered with an equal object.
      this.search(object, prototype, code, lastId) ??
      new Equatable(this, ++this.lastId, object, prototype, code);
    if (token.holders === 0) (this.buckets ??= new SteadyMap()).set(code, this.bucket(code).concat(token));
    this.holds.add(token);
    return token.id;
  }

  remove(token: Equatable): void {
    const others = this.bucket(token.code).filter((other) => other !== token);
    if (others.length > 0) this.buckets?.set(token.code, others);
    else this.buckets?.vacate(token.code);
  }

  private bucket(code: number): readonly Equatable[] {
    return this.buckets?.get(code) ?? NO_TOKENS;
  }

  private search(object: Hashable, prototype: unknown, code: number, afterId: number): Equatable | undefined {
    for (const token of this.bucket(code)) {
      if (token.id <= afterId || token.prototype !== prototype) continue;
      if (token.object === object || equalsStored(object, token.object)) return token;
    }
    return undefined;
  }
}
