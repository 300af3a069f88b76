import { invalidArgument } from '../support/errors';
import { isObject } from '../support/kinds';
import type { AnyFunction } from './types';

type Wrap = (member: AnyFunction) => AnyFunction;

/** `(member, context)`, as standard decorators are called. */
function isStandard(given: unknown[]): boolean {
  const context = given[1];
  return isObject(context) && 'kind' in context && 'addInitializer' in context;
}

/** `(target, name, descriptor)`, as under `experimentalDecorators`. A field has no descriptor. */
function isLegacy(given: unknown[]): boolean {
  if (given.length !== 3) return false;
  const [target, name, descriptor] = given;
  if (!isObject(target) || isObject(name) || name === undefined) return false;
  if (descriptor === undefined) return typeof name === 'string' || typeof name === 'symbol';
  return isObject(descriptor) && 'configurable' in descriptor;
}

export function isDecoratorCall(given: unknown[]): boolean {
  return given.length > 1 && (isStandard(given) || isLegacy(given));
}

const misplaced = (name: unknown, kind: string): Error =>
  invalidArgument(
    `Only methods and getters can be decorated, not the ${kind} '${String(name)}'. ` +
      'To cache a function held in a field, write `field = memoize(fn)`.',
  );

export function decorate(given: unknown[], wrap: Wrap): AnyFunction | PropertyDescriptor {
  if (isStandard(given)) {
    const [member, { kind, name }] = given as [AnyFunction, DecoratorContext];
    if (kind !== 'method' && kind !== 'getter') throw misplaced(name, kind);
    return wrap(member);
  }
  const [, name, descriptor] = given as [
    object,
    PropertyKey,
    { get?: AnyFunction; value?: unknown } | undefined,
  ];
  if (descriptor?.get) return { ...descriptor, get: wrap(descriptor.get) };
  if (typeof descriptor?.value !== 'function') throw misplaced(name, 'field or setter');
  return { ...descriptor, value: wrap(descriptor.value as AnyFunction) };
}
