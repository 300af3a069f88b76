import type { Fn, Name, Task } from './contenders';
import { randomIntegers, randomLetters, skewed, times } from './random';

export type Memoize = (fn: Fn, task: Task) => (...args: unknown[]) => number;

/** Does the whole work once, and gives a checksum. */
export type Round = () => number | Promise<number>;

export interface Workload {
  name: string;
  peers: Name[];
  /** What a round's time is divided by: its calls, or the functions or instances that it makes. */
  units: number;
  prepare(memoize: Memoize): Round;
}

const BOUNDED: Name[] = ['lru-cache', 'mnemonist'];
const UNBOUNDED: Name[] = ['Map', 'lodash'];
export const CALLS = 100_000;

/** One piece, as a string from a parser is. */
const flat = (text: string): string => Buffer.from(text).toString('latin1');
const word = (seed: number, length: number): string => randomLetters(seed, length).toString('latin1');
const lengthOf = (text: string): number => text.length;

function uuid(seed: number): string {
  const draw = randomIntegers(seed * 7919);
  return flat(
    [8, 4, 4, 4, 12].map((length) => times(length, () => draw(16).toString(16)).join('')).join('-'),
  );
}

function path(i: number): string {
  const folders = [i % 7, 7 + (i % 31), 40 + (i % 101)].map((seed) => word(seed, 4 + (seed % 5)));
  return flat(`/home/build/work/storefront/node_modules/.store/packages/${folders.join('/')}/part${i}.js`);
}

/** A new cache, and skewed requests for one string each. */
function requests(name: string, keys: number, maxsize: number, make: (i: number) => string): Workload {
  const prepare: Workload['prepare'] = (memoize) => {
    const pool = times(keys, make);
    const log = Array.from(skewed(keys, CALLS), (i) => pool[i]);
    return () => {
      const f = memoize(lengthOf, { shape: 'one', maxsize });
      let sum = 0;
      for (let at = 0; at < log.length; at++) sum += f(log[at]);
      return sum;
    };
  };
  return { name, peers: maxsize === Infinity ? UNBOUNDED : BOUNDED, units: CALLS, prepare };
}

/** A new cache, and skewed draws of which `call` makes the arguments. */
export function draws(
  name: string,
  keys: number,
  task: Task,
  fn: Fn,
  call: (f: ReturnType<Memoize>, i: number) => number,
  peers = BOUNDED,
): Workload {
  const prepare: Workload['prepare'] = (memoize) => {
    const order = skewed(keys, CALLS);
    return () => {
      const f = memoize(fn, task);
      let sum = 0;
      for (let at = 0; at < order.length; at++) sum += call(f, order[at]);
      return sum;
    };
  };
  return { name, peers, units: CALLS, prepare };
}

/** Many short lives, each of a function or an instance. */
export function lives(
  name: string,
  count: number,
  peers: Name[],
  prepare: (memoize: Memoize) => (i: number) => number,
): Workload {
  const prepareAll: Workload['prepare'] = (memoize) => {
    const live = prepare(memoize);
    return () => {
      let sum = 0;
      for (let i = 0; i < count; i++) sum += live(i);
      return sum;
    };
  };
  return { name, peers, units: count, prepare: prepareAll };
}

function editDistance(memoize: Memoize, a: string, b: string): number {
  const from: ReturnType<Memoize> = memoize(
    (i: number, j: number) =>
      i === a.length || j === b.length
        ? a.length - i + b.length - j
        : Math.min(from(i + 1, j) + 1, from(i, j + 1) + 1, from(i + 1, j + 1) + (a[i] === b[j] ? 0 : 1)),
    { shape: 'two', maxsize: Infinity },
  );
  return from(0, 0);
}

class Order {
  declare lines: () => number[];
  declare total: (currency: number) => number;
  constructor(readonly id: number) {}
}

const FONTS = ['Inter', 'Georgia', 'Courier New'];
const URLS = times(10_000, (i) => Buffer.from(`/shop/catalogue/products/${i}/reviews?page=1`));
const METHOD = { maxsize: Infinity, options: { method: true } };

export const WORKLOADS: Workload[] = [
  requests('product ids, 1,200 kept of 20,000', 20_000, 1200, (i) => flat(String(i * 7))),
  requests('UUIDs, 10,000 kept of 100,000', 100_000, 10_000, uuid),
  requests('long paths with one prefix, unbounded', 10_000, Infinity, path),
  draws('newly parsed URLs', URLS.length, { shape: 'one', maxsize: 1200 }, lengthOf, (f, i) =>
    f(URLS[i].toString('latin1')),
  ),
  draws(
    'integers, 1,000 kept of 10,000',
    10_000,
    { shape: 'one', maxsize: 1000 },
    (i: number) => i + 1,
    (f, i) => f(i),
  ),
  draws(
    'five mixed arguments',
    500,
    { shape: 'five', maxsize: 1000 },
    (size: number, weight: number) => size + weight,
    (f, i) => f(i, i % 9, FONTS[i % 3], i % 2 === 0, 1.25),
  ),
  draws(
    'a name, a boolean and undefined',
    3000,
    { shape: 'three', maxsize: 1000 },
    lengthOf,
    (
      (names) => (f, i) =>
        f(names[i >> 2], (i & 1) === 0, i & 2 ? undefined : 'en')
    )(times(750, (i) => word(i, 5 + (i % 9)))),
  ),
  draws(
    'two integers, 20,000 kept of 200,000',
    200_000,
    { shape: 'two', maxsize: 20_000 },
    (x: number, y: number) => x + y,
    (f, i) => f(i % 500, Math.floor(i / 500)),
  ),
  draws(
    'a name and a number, 20,000 kept of 200,000',
    200_000,
    { shape: 'two', maxsize: 20_000 },
    lengthOf,
    (
      (names) => (f, i) =>
        f(names[i % 500], Math.floor(i / 500))
    )(times(500, (i) => word(i, 8 + (i % 9)))),
  ),
  draws(
    'hits with a ttl',
    100,
    { shape: 'one', maxsize: 128, options: { ttl: 60_000 } },
    (i: number) => i + 1,
    (f, i) => f(i),
    ['lru-cache'],
  ),
  {
    name: 'edit distance, one table of 90,000',
    peers: UNBOUNDED,
    units: 3 * 300 * 300,
    prepare: (memoize) => () => editDistance(memoize, word(1, 300), word(2, 300)),
  },
  lives('edit distance, tables of 81', 500, UNBOUNDED, (memoize) => {
    const words = times(501, (i) => word(i, 8));
    return (i) => editDistance(memoize, words[i], words[i + 1]);
  }),
  {
    name: 'Collatz lengths, unbounded',
    peers: UNBOUNDED,
    units: 317_000,
    prepare: (memoize) => () => {
      const steps: ReturnType<Memoize> = memoize(
        (n: number) => (n === 1 ? 0 : 1 + steps(n % 2 === 0 ? n / 2 : 3 * n + 1)),
        { shape: 'one', maxsize: Infinity },
      );
      let sum = 0;
      for (let n = 1; n <= 100_000; n++) sum += steps(n);
      return sum;
    },
  },
  {
    name: '300 live functions',
    peers: BOUNDED,
    units: CALLS,
    prepare(memoize) {
      const keys = times(200, (i) => word(i, 10));
      const functions = times(300, (n) =>
        memoize((key: string) => key.length + n, { shape: 'one', maxsize: 128 }),
      );
      const order = skewed(keys.length, CALLS);
      return () => {
        let sum = 0;
        for (let at = 0; at < order.length; at++) sum += functions[(at * 7) % 300](keys[order[at]]);
        return sum;
      };
    },
  },
  lives('wrap, call 20 times, drop', 5000, UNBOUNDED, (memoize) => (request) => {
    const f = memoize((n: number) => n + request, { shape: 'one', maxsize: Infinity });
    let sum = 0;
    for (let i = 0; i < 20; i++) sum += f(i % 5);
    return sum;
  }),
  lives('a getter of short-lived instances', 20_000, ['Map'], (memoize) => {
    const lines = function (this: Order): number[] {
      return [this.id];
    };
    Order.prototype.lines = memoize(lines, { ...METHOD, shape: 'none' }) as Fn as Order['lines'];
    return (id) => {
      const order = new Order(id);
      let sum = 0;
      for (let i = 0; i < 5; i++) sum += order.lines()[0];
      return sum;
    };
  }),
  lives('a method of short-lived instances', 20_000, ['Map'], (memoize) => {
    const total = function (this: Order, currency: number): number {
      return this.id + currency;
    };
    Order.prototype.total = memoize(total, { ...METHOD, shape: 'one' });
    return (id) => {
      const order = new Order(id);
      let sum = 0;
      for (let i = 0; i < 9; i++) sum += order.total(i % 3);
      return sum;
    };
  }),
  lives('new objects, each used three times', 50_000, BOUNDED, (memoize) => {
    const f = memoize((order: Order) => order.id, {
      shape: 'one',
      maxsize: 1000,
      options: { objects: 'identity' },
    });
    return (id) => {
      const order = new Order(id);
      return f(order) + f(order) + f(order);
    };
  }),
  {
    name: 'an async function, 1,000 kept of 10,000',
    peers: BOUNDED,
    units: CALLS,
    prepare(memoize) {
      const order = skewed(10_000, CALLS);
      return async () => {
        // eslint-disable-next-line @typescript-eslint/require-await -- it only has to be async
        const f: Fn = memoize(async (id: number) => id, {
          shape: 'one',
          maxsize: 1000,
          options: { async: true },
        });
        let sum = 0;
        for (let at = 0; at < order.length; at++) sum += (await f(order[at])) as number;
        return sum;
      };
    },
  },
];
