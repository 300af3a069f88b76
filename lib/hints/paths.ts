// Where in a value an error's cause is.

import type { Found } from '../data/survey';
import type { Refusal } from '../keys/refusal';
import { describe } from '../support/describe';
import { Kind } from '../support/kinds';
import type { Settings } from '../wrap/settings';
import { LONGEST_TEXT } from './spell';

const LONGEST_PATH = 12;

/** One step of a path, as `.name` or `[key]`. */
export function propertyStep(key: unknown): string {
  const isName = typeof key === 'string' && key.length <= LONGEST_TEXT && /^[A-Za-z_$][\w$]*$/.test(key);
  return isName ? `.${key}` : `[${describe(key)}]`;
}

/** The step to an item of a Map or Set, where a Map's items alternate between keys and values. */
export function collectionStep(isMap: boolean, item: number): string {
  if (!isMap) return `.values()[${item}]`;
  return `.${item % 2 === 0 ? 'keys' : 'values'}()[${item >> 1}]`;
}

export function joinPath(steps: readonly string[]): string {
  return steps.slice(0, LONGEST_PATH).join('') + (steps.length > LONGEST_PATH ? '…' : '');
}

/** The way from a result to what is at `place` in `parent`. */
export function pathInResult(parent: Found | undefined, place: unknown): string {
  const steps: string[] = [];
  for (; parent !== undefined; place = parent.place, parent = parent.parent) {
    const inCollection = parent.kind === Kind.Map || parent.kind === Kind.Set;
    steps.push(
      inCollection ? collectionStep(parent.kind === Kind.Map, place as number) : propertyStep(place),
    );
  }
  return joinPath(steps.reverse());
}

/** The start of a path in a key. A method's first part stands for its instance. */
export function nameOfPart(index: number, { method, key }: Settings): string {
  const position = method ? index - 1 : index;
  return position < 0 ? 'this' : key ? 'key(…)' : `arguments[${position}]`;
}

/** Notes that what was refused is at `step` inside `container`. In a production bundle, this gives the refusal alone. */
export function inside(refusal: Refusal, container: object | undefined, step: string): Refusal {
  (refusal.trail ??= []).push([container, step]);
  return refusal;
}
