import type { List } from '../keys/tuples';
import type { Settings } from '../options/settings';

/** One call of a cached function, or of a member that names an entry. */
export interface Call {
  /** The call's `this`. */
  readonly self: unknown;
  readonly args: List;
  /** What is keyed: the arguments, or what the option `key` has made of them. */
  readonly parts: List;
  /** Set if its caller has been answered already. */
  readonly isBackground?: true;
}

export function partsOf({ key }: Settings, self: unknown, args: List): List {
  return key === undefined ? args : [key.apply(self, args as unknown[])];
}
