// Checked by tsc under each kind of resolution, then run in Node and in a browser.

import { type CacheInfo, engine, memoize } from 'fastcache';
import lodashMemoize, { memoize as namedMemoize } from 'fastcache/lodash';
import * as pure from 'fastcache/pure';

const total = memoize((list: number[]) => [list.reduce((a, b) => a + b)], {
  objects: 'value',
  copy: true,
  ttl: 1e6,
});
const results: number[] = [
  ...total([1, 2]),
  ...total([1, 2]),
  pure.clru_cache(Math.abs)(-4),
  lodashMemoize(namedMemoize(Math.abs))(-5),
];
const info: CacheInfo = total.cache_info();

export { memoize };
export const report = `${engine} ${results.join()} hits=${info.hits}`;
if (typeof document === 'object') document.body.textContent = report;
