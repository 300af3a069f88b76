// What follows an error's cause: the way out. In a production bundle, each call to these gives ''.

import { isObject } from '../support/kinds';

export const advice = (sentences: string): string => ` ${sentences}`;

/** For a value that is not the function or the options that were expected. */
export function adviceOnValue(value: unknown): string {
  if (typeof value === 'function') return ' To choose the key with a function, pass { key: thatFunction }.';
  return isObject(value) && 'placement' in value
    ? " Babel's 2018 decorators do not work: give @babel/plugin-proposal-decorators the version '2023-11' or 'legacy'."
    : '';
}
