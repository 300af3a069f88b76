import type { AnyFunction } from '../wrap/types';
import type { Host, Layer } from './layer';

/** The option `key`: its result is keyed in place of the arguments. */
export function key({ owner }: Host): Layer {
  const keyOf = owner.settings.key as AnyFunction;
  return { key: (args, { self }): unknown[] => [keyOf.apply(self, args as unknown[])] };
}
