import { ownValue } from '../support/built-ins';
import { invalidArgument, warn } from '../support/errors';
import { isObject } from '../support/kinds';
import { clearMember, definitionsOf } from './inheritance';
import type { AnyFunction } from '../types';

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

/** A setter that drops its getter's entry: before, since it may read the new value, and after. */
function clearing(setter: AnyFunction, name: PropertyKey, getter: AnyFunction): AnyFunction {
  return function (this: object, value: unknown) {
    clearMember(Object(this) as object, name, getter);
    try {
      setter.call(this, value);
    } finally {
      clearMember(Object(this) as object, name, getter);
    }
  };
}

function decorateStandard(
  member: AnyFunction,
  context: ClassMemberDecoratorContext,
  wrap: Wrap,
): AnyFunction {
  const { kind, name } = context;
  if (kind !== 'method' && kind !== 'getter') throw misplaced(name, kind);
  const cached = wrap(member);
  if (kind === 'method' || context.private) return cached;
  // The setter is out of reach until there is an instance.
  let isFirst = true;
  context.addInitializer(function (this: unknown) {
    if (!isFirst) return;
    isFirst = false;
    for (const { holder, setter } of definitionsOf(this as object, name)) {
      if (setter) Reflect.defineProperty(holder, name, { set: clearing(setter, name, cached) });
    }
  });
  return cached;
}

function decorateLegacy(
  target: object,
  name: PropertyKey,
  descriptor: PropertyDescriptor | undefined,
  wrap: Wrap,
): PropertyDescriptor {
  if (descriptor?.get === undefined) {
    if (typeof descriptor?.value !== 'function') throw misplaced(name, 'field or setter');
    return { ...descriptor, value: wrap(descriptor.value as AnyFunction) };
  }
  // The class keeps a member as it was written until all its decorators have run.
  if (typeof ownValue(target, name) === 'function') {
    warn(
      'FASTCACHE_DECORATOR',
      `Calls of '${String(name)}' are not cached, since another decorator has made it a getter. Put @memoize below that one.`,
    );
  }
  const get = wrap(descriptor.get);
  return { ...descriptor, get, set: descriptor.set && clearing(descriptor.set, name, get) };
}

export function decorate(given: unknown[], wrap: Wrap): AnyFunction | PropertyDescriptor {
  return isStandard(given)
    ? decorateStandard(given[0] as AnyFunction, given[1] as ClassMemberDecoratorContext, wrap)
    : decorateLegacy(given[0] as object, given[1] as PropertyKey, given[2] as PropertyDescriptor, wrap);
}
