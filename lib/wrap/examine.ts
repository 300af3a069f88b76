import { describe } from '../support/describe';
import { invalidArgument } from '../support/errors';
import { isObject } from '../support/kinds';

export const isThenable = (value: unknown): boolean =>
  isObject(value) && typeof (value as Partial<PromiseLike<unknown>>).then === 'function';

/** Throws unless a function can be cached. Gives true if it is declared `async`. */
export function examine(original: unknown): boolean {
  if (typeof original !== 'function')
    throw invalidArgument(`Expected a function to cache, not ${describe(original)}.${adviceFor(original)}`);
  if ('prototype' in original && /^class[\s{]/.test(Function.prototype.toString.call(original)))
    throw invalidArgument(
      'A class cannot be cached. Decorate its methods, or cache a function that calls `new`.',
    );
  const tag = (original as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag];
  if (tag === 'GeneratorFunction' || tag === 'AsyncGeneratorFunction') {
    throw invalidArgument(
      'A generator function cannot be cached. Its result can be used only once. Cache one that returns an array.',
    );
  }
  return tag === 'AsyncFunction';
}

function adviceFor(value: unknown): string {
  if (value === undefined) return ' Check its import, and that it is defined by now.';
  if (isThenable(value)) return ' Pass the function itself, and not the promise that it returns.';
  if (!isObject(value)) return '';
  if ('placement' in value)
    return " Babel's 2018 decorators do not work: give @babel/plugin-proposal-decorators the version '2023-11' or 'legacy'.";
  return 'default' in value ? ' If that is a module, pass its default export.' : '';
}
