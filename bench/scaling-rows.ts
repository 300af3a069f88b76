import { randomLetters, times } from './random';

export type Cached = ((...args: unknown[]) => unknown) & {
  cache_delete(...args: unknown[]): unknown;
  cache_invalidate(tag: string): unknown;
};

export interface ScalingRow {
  name: string;
  /** Different arguments for each number. */
  args: (i: number) => unknown[];
  /** The options of a cache for this many keys. `id` is different for each cache. */
  options?: (keys: number, id: string) => object;
  /** The miss that is timed in a full cache. Without it, those that fill the cache are. */
  miss?: (f: Cached) => void;
  /** Runs before any cache is made. */
  prepare?: () => void;
  /** Whether its keys are so large or slow that it takes a quarter as many. */
  isHeavy?: boolean;
  needsAddon?: boolean;
}

const HOUR = 3_600_000;
const PREFIX = '/srv/www/assets/images/products/'.repeat(3);
const QUERY = `SELECT ${'some_column, '.repeat(20)}id FROM t WHERE id = `;
const ENDINGS = ['', ' LIMIT 1', ' ORDER BY name', ' AND deleted IS NULL'];
const TEXT = randomLetters(1, 2000).toString();
const TABLE = Object.freeze(times(10_000, (i) => i));
const database = new (class Database {})();

class Point {
  constructor(readonly x: number) {}
  hashCode(): number {
    return this.x;
  }
  equals(other: Point): boolean {
    return this.x === other.x;
  }
}

/** A string in one piece, as a parser gives it. V8 would otherwise join the pieces within the measurement. */
const flat = (text: string): string => Buffer.from(text).toString();
const query = (i: number): string => flat(`${QUERY}${1e5 + (i >> 2)}${ENDINGS[i & 3]}`);
const user = (i: number): unknown[] => [flat(`user${i}`)];
const byValue = (): object => ({ objects: 'value' });

/** Deletes one key and brings it back. */
const renew =
  (key: unknown) =>
  (f: Cached): void =>
    void [f.cache_delete(key), f(key)];

const KEYS: ScalingRow[] = [
  { name: 'dense integers', args: (i) => [i] },
  { name: 'sparse integers', args: (i) => [(i * 397) % 2 ** 20] },
  { name: 'negative integers', args: (i) => [-1 - i] },
  { name: 'large integers', args: (i) => [(i + 1) * 2 ** 32] },
  { name: 'floats', args: (i) => [i / 7] },
  { name: 'bigints', args: (i) => [BigInt(i) << 64n] },
  { name: 'symbols', args: () => [Symbol()] },
  { name: 'short strings', args: user },
  { name: 'strings with one prefix', args: (i) => [flat(`${PREFIX}${i}.png`)] },
  { name: 'long strings', args: (i) => [flat(`${TEXT}${i}`)], isHeavy: true },
  { name: 'objects', args: () => [{}] },
  { name: 'pairs of integers', args: (i) => [i >> 8, (i & 255) * 37] },
  { name: 'pairs of objects', args: () => [database, {}] },
  { name: 'eight arguments', args: (i) => [i & 7, 'a', true, null, i >> 3, 0.5, 'b', undefined] },
  { name: 'an object and a long string', args: (i) => [database, query(i)], isHeavy: true },
  { name: 'one long string in every key', args: (i) => [TEXT, i], isHeavy: true },
  { name: 'records by value', args: (i) => [{ id: i, sort: ['name'] }], options: byValue },
  { name: 'objects with hashCode', args: (i) => [new Point(i)], options: byValue },
  { name: 'one frozen table in every key', args: (i) => [TABLE, i], options: byValue },
  {
    name: 'a frozen table and a long string',
    args: (i) => [TABLE, query(i)],
    options: byValue,
    isHeavy: true,
  },
];

const withOptions = (
  name: string,
  options: ScalingRow['options'],
  rest?: Partial<ScalingRow>,
): ScalingRow => ({
  name,
  args: user,
  options,
  ...rest,
});

const tagged = (): object => ({ tags: (name: string) => [name] });

const OPTIONS: ScalingRow[] = [
  withOptions('maxsize', (maxsize) => ({ maxsize })),
  withOptions('typed: false', () => ({ typed: false }), { args: (i) => [BigInt(i)] }),
  withOptions('key', () => ({ key: (name: string) => [name, 1] })),
  withOptions('a large state', () => ({ state: { table: TABLE } }), { isHeavy: true }),
  withOptions('method', (maxsize) => ({ method: true, maxsize })),
  withOptions('weak', () => ({ weak: true }), { args: () => [{}], isHeavy: true }),
  withOptions('async', () => ({ async: true })),
  withOptions('copy', () => ({ copy: true })),
  withOptions('ttl', () => ({ ttl: HOUR })),
  withOptions('a ttl for each entry', () => ({ ttl: (length: number) => HOUR + length })),
  withOptions('ttl, with a wrapped Date.now', () => ({ ttl: HOUR }), {
    prepare() {
      const { now } = Date;
      Date.now = () => now();
    },
  }),
  withOptions(
    'both stale windows',
    () => ({ ttl: HOUR, async: true, stale_while_revalidate: HOUR, stale_if_error: HOUR }),
    { isHeavy: true },
  ),
  withOptions('size and maxbytes', (keys) => ({ size: () => 1, maxbytes: keys })),
  withOptions('dispose', () => ({ dispose() {} })),
  withOptions('tags', tagged),
  withOptions('max_idle', () => ({ max_idle: HOUR })),
  withOptions('s3-fifo', (maxsize) => ({ maxsize, policy: 's3-fifo' })),
  withOptions('keep_args', () => ({ keep_args: true })),
  withOptions('deadline and on_call', () => ({ async: true, deadline: HOUR, on_call() {} }), {
    isHeavy: true,
  }),
  withOptions('error_ttl', () => ({ error_ttl: HOUR })),
  withOptions('shared', (_, shared) => ({ shared }), { needsAddon: true }),
  withOptions(
    'a hot key that is not kept',
    () => ({ ttl: (_: number, name: string) => (name === 'nobody' ? 0 : HOUR) }),
    {
      miss: (f) => void f('nobody'),
    },
  ),
  withOptions('a hot tag', tagged, { miss: (f) => void [f.cache_invalidate('user7'), f('user7')] }),
  withOptions('a hot object that is deleted', undefined, { args: () => [{}], miss: renew({}) }),
  withOptions('a hot hashCode that is deleted', byValue, {
    args: (i) => [new Point(i)],
    miss: renew(new Point(7)),
  }),
];

export const SCALING_ROWS = [...KEYS, ...OPTIONS];
