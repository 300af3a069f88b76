import { BOUNDED_PEERS, type Fn, type Name, type Task } from './contenders';
import { randomIntegers, randomLetters, times } from './random';

export interface Row extends Task {
  name: string;
  /** How many different calls there are. More than `maxsize` makes misses. */
  keys: number;
  /** The function that is memoized: cheap, and sensitive to every argument. */
  fn: Fn;
  /** Gives the row's call site, which makes call number `i` on a memoized function. */
  prepare(f: Fn): (i: number) => unknown;
}

export interface Section {
  title: string;
  contenders: Name[];
  rows: Row[];
}

class Shop {
  price!: Fn;
  constructor(readonly id: number) {}
}

const text = (seed: number, length: number): string => randomLetters(seed, length).toString('latin1');
const codeSum = (s: string): number =>
  s.charCodeAt(0) + s.charCodeAt(s.length >> 1) + s.charCodeAt(s.length - 1);

type Essentials = Pick<Row, 'shape' | 'fn' | 'prepare'> & Partial<Row>;
const row = (name: string, essentials: Essentials, more?: Partial<Row>): Row => ({
  name,
  keys: 100,
  maxsize: 128,
  ...essentials,
  ...more,
});

/** Calls with one argument, from a list that is made beforehand. */
function fromList<T>(fn: (value: T) => number, make: (i: number) => T, keys = 100): Essentials {
  const prepare: Row['prepare'] = (f) => {
    const values = times(keys, make);
    return (i) => f(values[i]);
  };
  return { shape: 'one', keys, fn, prepare };
}

/** Calls with a string that is decoded anew each time, as one from a file or socket would be. */
function newlyMade(make: (i: number) => Buffer): Essentials {
  const prepare: Row['prepare'] = (f) => {
    const sources = times(100, make);
    return (i) => f(sources[i].toString('latin1'));
  };
  return { shape: 'one', fn: codeSum, prepare };
}

const oneInteger: Essentials = { shape: 'one', fn: (i: number) => i + 1, prepare: (f) => (i) => f(i) };
const shortString = fromList(codeSum, (i) => text(i, 8));
const twoIntegers: Essentials = {
  shape: 'two',
  fn: (a: number, b: number) => a * 1024 + b,
  prepare: (f) => (i) => f(i >> 10, i & 1023),
};
const spam: Essentials = {
  shape: 'two',
  fn: (a: string, i: number) => a.length + i,
  prepare: (f) => (i) => f('spam', i),
};
const spamSpam: Essentials = {
  shape: 'three',
  fn: (a: string, b: string, i: number) => a.length + b.length + i,
  prepare: (f) => (i) => f('spam', 'spam', i),
};
const keywords: Essentials = {
  shape: 'json',
  fn: ({ c }: { c: number }) => c,
  prepare: (f) => (i) => f({ a: 'spam', b: 'spam', c: i }),
};
const spammyKeyword: Essentials = {
  shape: 'three',
  maxsize: 100,
  fn: (i: number, j: number) => i * 32 + j,
  prepare: (f) => (i) => f(i >> 5, i & 31, { a: 'spammy' }),
};
const MISSES = { keys: 10_000, maxsize: 1000 };

const core: Row[] = [
  row('hit, one integer', oneInteger),
  row('hit, one short string', shortString),
  row(
    'hit, one URL',
    fromList(codeSum, (i) => `https://shop.example/api/items/${text(i, 3 + (i % 7))}/price`),
  ),
  row('hit, two numbers', {
    shape: 'two',
    fn: (a: number, b: number) => a * 100 + b,
    prepare: (f) => (i) => f(i % 10, (i - (i % 10)) / 4),
  }),
  row('hit, ("spam", i)', spam),
  row('hit, ("spam", "spam", i)', spamSpam),
  row('hit, an object and an integer', {
    shape: 'objectAndInteger',
    fn: (shop: Shop, i: number) => shop.id * 100 + i,
    prepare: (f) => {
      const shops = times(10, (id) => new Shop(id));
      return (i) => f(shops[i % 10], i);
    },
  }),
  row('hit, an object of three options', keywords),
  row('90% misses, one integer', oneInteger, MISSES),
  row(
    '90% misses, one short string',
    fromList(codeSum, (i) => text(i, 8), MISSES.keys),
    MISSES,
  ),
  row('90% misses, (i, j, "spammy")', {
    ...MISSES,
    shape: 'three',
    fn: (i: number, j: number, s: string) => i * 128 + j + s.length,
    prepare: (f) => (i) => f(i >> 7, i & 127, 'spammy'),
  }),
  row('hit, two integers, a million entries', twoIntegers, { keys: 1e6, maxsize: 1e6 }),
  row(
    'hit, the same 1,000-character string',
    fromList(codeSum, (i) => text(i, 1000)),
  ),
  row(
    'hit, a new 1,000-character string',
    newlyMade((i) => randomLetters(i, 1000)),
  ),
  row(
    'hit, 1,000 strings of 20,000 characters',
    fromList(codeSum, (i) => text(i, 20_000), 1000),
    {
      maxsize: 1024,
    },
  ),
];

const BY_VALUE = { options: { objects: 'value' } } as const;
const numbers = (seed: number): number[] => times(10_000, (i) => seed + i / 4);
const first = (values: number[]): number => values[0];

const features: Row[] = [
  row('hit, a small nested record by value', {
    ...BY_VALUE,
    shape: 'json',
    fn: (query: { user: { id: number } }) => query.user.id,
    prepare: (f) => (i) => f({ user: { id: i, name: 'Ada' }, tags: ['new', 'sale'], page: 1 }),
  }),
  row(
    'hit, a 64 KiB Buffer by value',
    fromList(
      (bytes: Buffer) => bytes[9],
      (i) => randomLetters(i, 65_536),
    ),
    {
      ...BY_VALUE,
      shape: 'bytes',
    },
  ),
  row('hit, an array of 10,000 numbers by value', fromList(first, numbers, 10), {
    ...BY_VALUE,
    shape: 'json',
  }),
  row(
    'hit, the same array, frozen',
    fromList(first, (i) => Object.freeze(numbers(i)) as number[], 10),
    {
      ...BY_VALUE,
      shape: 'json',
    },
  ),
  row('hit, a method', {
    shape: 'method',
    // What a decorator installs on the prototype.
    options: { method: true },
    fn(this: Shop, i: number) {
      return this.id * 100 + i;
    },
    prepare: (f) => {
      Shop.prototype.price = f;
      const shops = times(10, (id) => new Shop(id));
      return (i) => shops[i % 10].price(i);
    },
  }),
  row('hit, an async function', oneInteger, {
    options: { async: true },
    fn: (i: number) => Promise.resolve(i),
  }),
  row('hit, with ttl', oneInteger, { options: { ttl: 3_600_000 } }),
];

const python: Row[] = [
  row('(i)', oneInteger),
  row('("spam", i)', spam),
  row('("spam", "spam", i)', spamSpam),
  row('({ a: i })', { shape: 'json', fn: ({ a }: { a: number }) => a, prepare: (f) => (i) => f({ a: i }) }),
  row('({ a: "spam", b: i })', {
    shape: 'json',
    fn: ({ b }: { b: number }) => b,
    prepare: (f) => (i) => f({ a: 'spam', b: i }),
  }),
  row('({ a: "spam", b: "spam", c: i })', keywords),
  row('(i, j, { a: "spammy" }), hits', spammyKeyword),
  row('(i, j, { a: "spammy" }), 90% misses', spammyKeyword, { keys: 1000 }),
];

/** Each pattern at two sizes: one for the small table in JavaScript, and one for the engine's. */
function patternRows(name: string, make: (i: number) => number): Row[] {
  return [100, 200_000].map((keys) =>
    row(
      `${name}, ${keys.toLocaleString('en')} keys`,
      fromList((n: number) => n, make, keys),
      { maxsize: keys },
    ),
  );
}

function withHighBits(i: number): number {
  const bytes = Buffer.alloc(8);
  bytes.writeUInt32BE(0x3ff00000 + i * 256);
  return bytes.readDoubleBE();
}

function differingInTheMiddle(i: number): Buffer {
  const letters = randomLetters(0, 1000);
  letters[497] = 128 + i;
  return letters;
}

function randomNumber(i: number): number {
  const draw = randomIntegers(i);
  return draw(2 ** 31) + draw(2 ** 20) / 2 ** 20;
}

const patterns: Row[] = [
  ...patternRows('random numbers', randomNumber),
  ...patternRows('multiples of 2^20', (i) => i * 2 ** 20),
  ...patternRows('doubles that differ in high bits', withHighBits),
  row(
    'new random 1,000-character strings',
    newlyMade((i) => randomLetters(i, 1000)),
  ),
  row('new strings that differ in one middle character', newlyMade(differingInTheMiddle)),
];

const EVERYONE: Name[] = ['addon', 'pure', ...BOUNDED_PEERS, 'lodash'];

export const SECTIONS: Record<string, Section> = {
  core: { title: 'Calls', contenders: EVERYONE, rows: core },
  features: { title: 'Keys by value, methods, promises and expiry', contenders: EVERYONE, rows: features },
  lodash: {
    title: 'The lodash replacement',
    contenders: ['fastcache/lodash', 'lodash'],
    rows: [
      row('hit, one integer', oneInteger),
      row(
        'hit, one large integer',
        fromList(
          (n: number) => n,
          (i) => 1e6 + i * 7919,
        ),
      ),
      row('hit, one short string', shortString),
    ],
  },
  python: {
    title: "The suite of Python's fastcache",
    contenders: ['addon', 'addon, untyped', 'pure', 'pure, untyped'],
    rows: python,
  },
  patterns: { title: 'Keys that defeat weak hashes', contenders: ['addon', 'pure'], rows: patterns },
};
