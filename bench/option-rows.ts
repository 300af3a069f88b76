import type { Options } from 'fastcache';
import { skewed, times } from './random';
import { CALLS, type Workload, draws, lives } from './workload-rows';

const lifeOf = (value: number): number => 60_000 + 1000 * (value % 16);
const sizeOf = (value: number): number => 50 + (value % 100);

export let disposed = 0;

/** The same options where nearly all calls hit, and where about 40% miss. */
function pair(name: string, options: Options): Workload[] {
  return [100, 10_000].map((keys) =>
    draws(
      `${name}, ${keys > 100 ? '1,000 kept of 10,000' : 'hits'}`,
      keys,
      { shape: 'one', maxsize: 1000, options },
      (i: number) => i + 1,
      (f, i) => f(i),
      ['lru-cache'],
    ),
  );
}

/** Each entry expires a few times in a round. */
function revalidating(name: string, keys: number): Workload {
  const prepare: Workload['prepare'] = (memoize) => {
    const order = skewed(keys, CALLS);
    const options = { ttl: 5, stale_while_revalidate: 60_000, async: true };
    return async () => {
      // eslint-disable-next-line @typescript-eslint/require-await -- as users write it
      const f = memoize(async (i: number) => i + 1, { shape: 'one', maxsize: 1000, options });
      let sum = 0;
      for (let at = 0; at < order.length; at++) {
        sum += await (f(order[at]) as unknown as Promise<number>);
        // As in a server. Without this, lru-cache would never read its clock again.
        if (at % 1000 === 0) await new Promise(setImmediate);
      }
      return sum;
    };
  };
  return { name, peers: ['lru-cache'], units: CALLS, prepare };
}

const WEAK = { shape: 'one', maxsize: Infinity, options: { weak: true } } as const;
const STATES = times(100, (id) => ({ id }));
const select = ({ id }: { id: number }): number[] => [id];
const first = (selected: unknown): number => (selected as number[])[0];

export const OPTION_WORKLOADS: Workload[] = [
  ...pair('a ttl for each entry', { ttl: lifeOf }),
  ...pair('size', { size: sizeOf, maxbytes: 90_000 }),
  ...pair('dispose', { dispose: (value: number) => (disposed ^= value) }),
  ...pair('no option', {}),
  ...pair('s3-fifo', { policy: 's3-fifo' }),
  ...pair('max_idle', { max_idle: 60_000 }),
  revalidating('stale_while_revalidate, hits', 100),
  revalidating('stale_while_revalidate, 1,000 kept of 10,000', 10_000),
  draws('weak, hits', 100, WEAK, select, (f, i) => first(f(STATES[i])), ['reselect']),
  lives('weak, new objects, each used three times', 20_000, ['reselect'], (memoize) => {
    const f = memoize(select, WEAK);
    return (id) => {
      const state = { id };
      return first(f(state)) + first(f(state)) + first(f(state));
    };
  }),
];
