import { getPrototypeOf } from '../support/built-ins';
import { describe } from '../support/describe';
import { epoch } from '../support/epoch';
import { invalidArgument } from '../support/errors';
import { isObject } from '../support/kinds';

export interface Definition {
  readonly tag: string;
  readonly toData: (instance: never) => unknown;
}

let byPrototype: WeakMap<object, Definition> | undefined;

export function definitionFor(object: object): Definition | undefined {
  return byPrototype?.get(getPrototypeOf(object) as object);
}

/**
 * Makes instances of exactly this class match if `toData` gives equal data for them. The tag stands for the class,
 * so give each class its own. An argument needs `objects: 'value'` or `'hashable'` for that.
 * @example define_key('Money', Money, ({ cents, currency }) => [cents, currency]);
 */
export function define_key<Instance extends object>(
  tag: string,
  Class: (abstract new (...args: never[]) => Instance) | { readonly prototype: Instance },
  toData: (instance: Instance) => unknown,
): void {
  const prototype: unknown = typeof Class === 'function' ? Class.prototype : undefined;
  if (typeof tag !== 'string' || tag === '' || !isObject(prototype) || typeof toData !== 'function') {
    throw invalidArgument(
      'define_key takes a name that is not empty, a class, and a function from an instance to data, not ' +
        `${[tag, Class, toData].map(describe).join(', ')}.`,
    );
  }
  (byPrototype ??= new WeakMap()).set(prototype, { tag, toData });
  epoch.now++;
}
