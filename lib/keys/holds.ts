import type { Slot } from '../engine/engine';
import { put } from '../support/put';

/** What a number in a key stands for. It lasts for as long as a call, an entry or another token holds it. */
export interface Token {
  holders: number;
  /** Called when the last holder has let go. */
  free(): void;
}

export const NO_TOKENS: readonly never[] = [];

export function letGoOf(token: Token): void {
  if (--token.holders === 0) token.free();
}

/** Which calls and entries of one cache hold which tokens. */
export class Holds {
  /** The tokens of the calls under way, innermost last. */
  private readonly held: Token[] = [];
  private readonly bySlot: (readonly Token[] | undefined)[] = [];

  /** Stands for the present moment in the methods that take a mark. */
  mark(): number {
    return this.held.length;
  }

  /** Holds a token for the call under way. */
  add(token: Token): void {
    token.holders++;
    this.held.push(token);
  }

  since(mark: number): readonly Token[] {
    return this.held.length > mark ? this.held.slice(mark) : NO_TOKENS;
  }

  /** Hands the holds since `mark` over to the caller. */
  take(mark: number): readonly Token[] {
    return this.held.length > mark ? this.held.splice(mark) : NO_TOKENS;
  }

  /** Ends the holds since `mark`. */
  letGo(mark: number): void {
    while (this.held.length > mark) letGoOf(this.held.pop() as Token);
  }

  /** Hands the holds since `mark` over to a slot. */
  attach(slot: Slot, mark: number): void {
    // A call that is running for the same key may have been first.
    if (this.held.length > mark && !this.bySlot.at(slot)) put(this.bySlot, slot, this.take(mark));
  }

  release(slot: Slot): void {
    if (slot >= this.bySlot.length) return;
    const tokens = this.bySlot[slot];
    this.bySlot[slot] = undefined;
    tokens?.forEach(letGoOf);
  }
}
