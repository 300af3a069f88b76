import { isObject } from '../support/kinds';
import { Labels } from '../support/attachments';
import type { Identity as Opaque } from '../types';

/** Stands for one object. It has no contents, so it goes by identity under all rules. */
class Identity {}

const identities = new Labels<Identity>();

/**
 * Makes an object in a key match only itself, whatever its contents. A primitive is returned as it is.
 * @example memoize(render, { key: (doc, page) => [by_identity(doc), page] })
 */
export function by_identity<T>(value: T): T extends object ? Opaque : T;
export function by_identity(value: unknown): unknown {
  if (!isObject(value)) return value;
  return identities.get(value) ?? (value instanceof Identity ? value : identities.set(value, new Identity()));
}
