import { getPrototypeOf } from '../support/built-ins';
import { describe, typeName } from '../support/describe';
import type { Slot } from '../engine/engine';
import { invalidArgument } from '../support/errors';
import type { Hashable } from '../types';

/** Stands for all objects that equal `object`, for as long as a call or an entry holds it. */
interface Token {
  readonly id: number;
  readonly object: Hashable;
  readonly prototype: unknown;
  readonly code: number;
  holders: number;
}

const NO_TOKENS: readonly Token[] = [];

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
  /** The tokens of the calls under way, innermost last. */
  readonly held: Token[] = [];
  // Buckets are replaced, never edited, because equals() may re-enter while one is being searched.
  private buckets: Map<number, readonly Token[]> | undefined = undefined;
  private readonly bySlot: (readonly Token[])[] = [];
  private lastId = 0;

  /** The object's number, which stays its own until `letGo`. */
  hold(object: Hashable): number {
    const code = hashCodeOf(object);
    const prototype: unknown = getPrototypeOf(object);
    const { lastId } = this;
    const token = this.search(object, prototype, code, 0) ??
      // equals() may have re-entered with an equal object.
      this.search(object, prototype, code, lastId) ?? {
        id: ++this.lastId,
        object,
        prototype,
        code,
        holders: 0,
      };
    if (token.holders === 0) (this.buckets ??= new Map()).set(code, [...this.bucket(code), token]);
    token.holders++;
    this.held.push(token);
    return token.id;
  }

  /** Ends the holds since `held` had this length. */
  letGo(mark: number): void {
    while (this.held.length > mark) this.drop(this.held.pop() as Token);
  }

  /** Hands the holds since `mark` over to a slot. */
  attach(slot: Slot, mark: number): void {
    while (this.bySlot.length <= slot) this.bySlot.push(NO_TOKENS);
    // A call that is running for the same key may have been first.
    if (this.bySlot[slot] === NO_TOKENS) this.bySlot[slot] = this.held.splice(mark);
  }

  release(slot: Slot): void {
    if (slot >= this.bySlot.length) return;
    const tokens = this.bySlot[slot];
    this.bySlot[slot] = NO_TOKENS;
    for (const token of tokens) this.drop(token);
  }

  private bucket(code: number): readonly Token[] {
    return this.buckets?.get(code) ?? NO_TOKENS;
  }

  private search(object: Hashable, prototype: unknown, code: number, afterId: number): Token | undefined {
    for (const token of this.bucket(code)) {
      if (token.id <= afterId || token.prototype !== prototype) continue;
      if (token.object === object || equalsStored(object, token.object)) return token;
    }
    return undefined;
  }

  private drop(token: Token): void {
    if (--token.holders > 0) return;
    const others = this.bucket(token.code).filter((other) => other !== token);
    if (others.length > 0) this.buckets?.set(token.code, others);
    else this.buckets?.delete(token.code);
  }
}
