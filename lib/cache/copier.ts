import type { Blueprint } from '../data/blueprint';
import { build } from '../data/build';
import { blueprintOf } from '../data/survey';
import type { Settings } from '../options';

/** The option `copy`: how a result is put away, and how each caller gets one of its own. */
export interface Copier {
  seal(value: unknown): unknown;
  open(sealed: unknown): unknown;
}

const deepCopier: Copier = { seal: blueprintOf, open: (sealed) => build(sealed as Blueprint) };

export function copierFor(copy: Settings['copy']): Copier | undefined {
  if (typeof copy === 'function') return { seal: (value) => value, open: (value): unknown => copy(value) };
  return copy ? deepCopier : undefined;
}

/** A promise of a sealed value, as a cache with a copier holds it. */
export class SealedPromise {
  constructor(readonly promise: Promise<unknown>) {}
}

export function openKept(copier: Copier, kept: unknown): unknown {
  return kept instanceof SealedPromise ? kept.promise.then(copier.open) : copier.open(kept);
}
