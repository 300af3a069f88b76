import type { Blueprint } from '../data/blueprint';
import type { Settings } from '../wrap/settings';
import type { Host, Layer } from './layer';

/** How a result is put away, and how each caller gets one of its own. */
export type Copier = Required<Pick<Layer, 'seal' | 'open'>>;

const same = (value: unknown): unknown => value;

export function copierFor(copy: Settings['copy']): Copier {
  if (copy !== true) return { seal: same, open: copy ? (value): unknown => copy(value) : same };
  const { blueprintOf, build } = require('../data/data') as typeof import('../data/data');
  return { seal: blueprintOf, open: (sealed) => build(sealed as Blueprint) };
}

/** The option `copy`. */
export function copy({ owner }: Host): Layer {
  return copierFor(owner.settings.copy);
}
