import { tiesOf } from '../cache/ties';
import { isObject } from '../support/kinds';
import type { Identity as Opaque } from '../wrap/types';
import { MOST_IN_WEAK_MAP } from './identity';

/** Stands for one object. It has no contents, so it goes by identity under all rules. */
class Identity {}

const identities = new WeakMap<object, Identity>();
let made = 0;

function identityOf(object: object): Identity {
  const [table, key] = made < MOST_IN_WEAK_MAP ? [identities, object] : [tiesOf(object), identities];
  if (!table.has(key)) {
    table.set(key, new Identity());
    made++;
  }
  return table.get(key) as Identity;
}

/** Marks an object to go by its identity wherever it stands in a key. A primitive is returned as it is. */
export function by_identity<T>(value: T): T extends object ? Opaque : T;
export function by_identity(value: unknown): unknown {
  if (!isObject(value)) return value;
  return identities.get(value) ?? (value instanceof Identity ? value : identityOf(value));
}
