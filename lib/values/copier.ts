import type { Settings } from '../options/settings';
import type { Blueprint } from './blueprint';

/** The option `copy`: how a result is put away, and how each caller gets one of its own. */
export interface Copier {
  readonly copyIn: (value: unknown) => unknown;
  readonly copyOut: (kept: unknown) => unknown;
}

/** Gives nothing if the option is off. With `copy: true`, a result is kept as its blueprint. */
export function copierFor(copy: Settings['copy']): Copier | undefined {
  if (copy === false) return undefined;
  if (copy !== true) return { copyIn: (value) => value, copyOut: (kept): unknown => copy(kept) };
  const { blueprintOf, build } = require('./deep-copy') as typeof import('./deep-copy');
  return { copyIn: blueprintOf, copyOut: (kept) => build(kept as Blueprint) };
}
