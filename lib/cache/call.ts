import type { List } from '../keys/tuples';
import type { Settings } from '../options/settings';

/** What a function is called with. */
export interface Arguments {
  /** The call's `this`. */
  readonly self: unknown;
  readonly args: List;
  /** Set if the caller has been answered already. */
  readonly isBackground?: true;
}

/** One call of a cached function, or of a member that names an entry. */
export interface Call extends Arguments {
  /** What is keyed: the arguments, or what the option `key` has made of them. */
  readonly parts: List;
}

export function partsOf({ key }: Settings, self: unknown, args: List): List {
  return key === undefined ? args : [key.apply(self, args as unknown[])];
}
