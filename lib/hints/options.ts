import type { Options } from '../wrap/types';

const FLAG = 'true or false';
const CALLBACK = 'a function';
const TIME = 'milliseconds, 0 or more';

const FITS: Record<keyof Options, string> = {
  maxsize: 'an integer, or null or Infinity for no bound',
  typed: FLAG,
  state: 'an array, a plain object or a Map',
  unhashable: "one of 'error', 'warning', 'ignore'",
  objects: "one of 'hashable', 'value', 'identity'",
  key: CALLBACK,
  method: FLAG,
  ttl: 'milliseconds, 0 or more, or a function',
  stale_while_revalidate: TIME,
  stale_if_error: TIME,
  tags: CALLBACK,
  size: CALLBACK,
  dispose: CALLBACK,
  weak: FLAG,
  copy: 'true, false or a function',
  shared: 'a name that is not empty',
  maxbytes: 'a whole number of bytes above 0, or Infinity',
  timeout: TIME,
  async: FLAG,
};

export const whatFits = (name: keyof Options): string => FITS[name];

/** Other libraries' names for our options, in lower case. */
const ALIASES = new Map([
  ['max', 'maxsize'],
  ['maxage', 'ttl'],
  ['expires', 'ttl'],
  ['promise', 'async'],
  ['normalizer', 'key'],
  ['resolver', 'key'],
  ['cachekey', 'key'],
  ['sizecalculation', 'size'],
  ['allowstale', 'stale_while_revalidate'],
]);

const plainly = (name: string): string => name.toLowerCase().replace(/[_-]/g, '');

export function adviceOnOption(name: string): string {
  const known = Object.keys(FITS);
  const meant = known.find((ours) => plainly(ours) === plainly(name)) ?? ALIASES.get(plainly(name));
  return `${meant ? ` Did you mean '${meant}'?` : ''} The options are ${known.join(', ')}.`;
}

export function adviceOnSharing(name: string): string {
  if (name === 'objects') return " It is 'identity', which is per thread. Use 'value' or 'hashable'.";
  return name === 'method'
    ? ' Nor does a decorator, since an instance is per thread. Share a plain function that takes the data it needs.'
    : ' It works within one thread.';
}

export function adviceOnNeed(name: string): string {
  if (name === 'maxbytes') return " To count entries, use 'maxsize'.";
  if (name === 'timeout') return " For expiry, use 'ttl'.";
  return name === 'size' ? ' That may be Infinity.' : '';
}
