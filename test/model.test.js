const { isDeepStrictEqual } = require('node:util');
const fc = require('fast-check');
const { Point } = require('./support/engines');

const SETTINGS = { seed: Number(process.env.FASTCACHE_SEED ?? 20261221), numRuns: 300 };

/** An LRU as plain as can be: a list, newest last, searched from end to end. */
class Model {
  entries = [];
  hits = 0;
  misses = 0;
  running = [];

  constructor(fn, { maxsize, ttl = Infinity, shared }, clock) {
    Object.assign(this, { fn, maxsize, ttl, shared, clock });
  }
  find(args) {
    this.entries = this.entries.filter((entry) => this.clock.now - entry.at < this.ttl);
    return this.entries.find((entry) => isDeepStrictEqual(entry.args, args));
  }
  add(args, value) {
    if (this.find(args)) return;
    this.entries.push({ args, value, at: this.clock.now });
    if (this.entries.length > (this.maxsize ?? Infinity)) this.entries.shift();
  }
  call(args) {
    const entry = this.find(args);
    if (entry) {
      this.hits++;
      this.entries = [...this.entries.filter((other) => other !== entry), entry];
      return entry.value;
    }
    this.misses++;
    const call = { args, wanted: true };
    this.running.push(call);
    try {
      const value = this.fn();
      if (call.wanted) this.add(args, value);
      // Of the shared calls that run one key at once, the first to finish wins.
      if (call.wanted && this.shared) this.outdate(args);
      return value;
    } finally {
      this.running.pop();
    }
  }
  outdate(args) {
    for (const call of this.running) if (isDeepStrictEqual(call.args, args)) call.wanted = false;
  }
  cache_has = (...args) => this.find(args) !== undefined;
  cache_peek = (...args) => this.find(args)?.value;
  cache_delete(...args) {
    const entry = this.find(args);
    this.outdate(args);
    this.entries = this.entries.filter((other) => other !== entry);
    return entry !== undefined;
  }
  cache_set(args, value) {
    this.cache_delete(...args);
    this.add(args, value);
  }
  cache_clear() {
    for (const call of this.running) call.wanted = false;
    Object.assign(this, { entries: [], hits: 0, misses: 0 });
  }
  cache_info() {
    this.find(undefined);
    return { hits: this.hits, misses: this.misses, maxsize: this.maxsize, currsize: this.entries.length };
  }
}

/** Runs the steps on a cache that `make` wraps, and gives all that could be seen. */
function play(make, keys, steps, clock) {
  const seen = [];
  let current;
  let runs = 0;
  const [call, members] = make(() => {
    const { inner, throws } = current;
    const run = ++runs;
    inner.forEach(perform);
    if (throws) throw new Error(`run ${run}`);
    return run;
  });
  function perform(step) {
    const args = keys[step.key % keys.length];
    if (step.type === 'tick') clock.now += step.key;
    else if (step.type === 'cache_set') members.cache_set(args, -step.key);
    else if (step.type !== 'call') seen.push(members[step.type](...args));
    else {
      current = step;
      try {
        seen.push(call(args));
      } catch (error) {
        seen.push(error.message);
      }
    }
  }
  clock.now = 0;
  steps.forEach(perform);
  return [seen, members.cache_info(), keys.map((args) => members.cache_peek(...args))];
}

const stepAt = (depth) =>
  fc.record({
    type: fc.oneof(
      { weight: 30, arbitrary: fc.constant('call') },
      {
        weight: 8,
        arbitrary: fc.constantFrom(
          'cache_has',
          'cache_peek',
          'cache_delete',
          'cache_set',
          'cache_info',
          'tick',
        ),
      },
      { weight: 1, arbitrary: fc.constant('cache_clear') },
    ),
    key: fc.nat(11),
    throws: fc.nat(9).map((n) => n === 0),
    inner:
      depth === 0
        ? fc.constant([])
        : fc.oneof(fc.constant([]), fc.array(stepAt(depth - 1), { maxLength: 3 })),
  });

const primitive = fc.oneof(
  fc.nat(3),
  fc.constantFrom(
    -0,
    NaN,
    0.5,
    2 ** 40,
    1n,
    null,
    undefined,
    true,
    'ab',
    'ac',
    'bc',
    `${'x'.repeat(40)}a`,
    `${'x'.repeat(40)}b`,
  ),
);
const data = fc.oneof(
  { weight: 4, arbitrary: primitive },
  primitive.map((x) => [x]),
  primitive.map((x) => ({ x })),
);
const anyKey = fc.oneof(
  { weight: 6, arbitrary: data },
  fc.nat(3).map((x) => new Point(x, 0)),
);
const keysOf = (part) =>
  fc.array(fc.oneof(fc.tuple(fc.nat(9)), fc.array(part, { maxLength: 4 })), {
    minLength: 1,
    maxLength: 12,
    size: 'max',
  });

let names = 0;

describe.each([
  ['the addon', 'fastcache', anyKey, () => ({})],
  ['the pure engine', 'fastcache/pure', anyKey, () => ({})],
  ['the addon with ttl', 'fastcache', anyKey, () => ({ ttl: 12 })],
  ['the pure engine with ttl', 'fastcache/pure', anyKey, () => ({ ttl: 12 })],
  ['a shared cache on one thread', 'fastcache', data, () => ({ shared: `model ${names++}` })],
])('%s', (_, entry, part, moreOptions) => {
  const clock = { now: 0 };
  beforeEach(() => jest.spyOn(performance, 'now').mockImplementation(() => clock.now));
  afterEach(() => jest.restoreAllMocks());

  test('behaves as a naive LRU', () => {
    const steps = fc.array(stepAt(2), { maxLength: 80, size: 'max' });
    const property = fc.property(
      fc.constantFrom(1, 2, 3, 5, null),
      keysOf(part),
      steps,
      fc.nat(2),
      (maxsize, keys, steps, length) => {
        const options = { maxsize, objects: 'value', ...moreOptions() };
        const real = (fn) => {
          // Each length has a wrapper of its own.
          const f = require(entry).memoize(Object.defineProperty(fn, 'length', { value: length }), options);
          return [(args) => f(...args), f];
        };
        const naive = (fn) => {
          const model = new Model(fn, options, clock);
          return [(args) => model.call(args), model];
        };
        expect(play(real, keys, steps, clock)).toEqual(play(naive, keys, steps, clock));
      },
    );
    fc.assert(property, SETTINGS);
  });
});

test.each(['fastcache', 'fastcache/pure'])(
  '%s: values are one key just when they are alike in every part',
  (entry) => {
    const spell = (value) => {
      if (typeof value !== 'object' || value === null)
        return [typeof value, Object.is(value, -0) ? '-0' : String(value)];
      const parts =
        value instanceof Date
          ? [+value]
          : Symbol.iterator in value && !Array.isArray(value)
            ? [...value]
            : Object.entries(value).flat();
      return [Object.prototype.toString.call(value), value.length, parts.map(spell)];
    };
    const anything = fc.anything({
      ...{
        withBigInt: true,
        withDate: true,
        withMap: true,
        withSet: true,
        withSparseArray: true,
        maxDepth: 2,
        maxKeys: 2,
      },
      key: fc.constantFrom('a', 'b', '0'),
      values: [primitive],
    });
    const property = fc.property(fc.array(anything, { minLength: 30, maxLength: 60 }), (values) => {
      const f = require(entry).memoize((value) => JSON.stringify(spell(value)), { objects: 'value' });
      const spellings = values.map(f.__wrapped__);
      expect(values.map((value) => f(value))).toEqual(spellings);
      expect(f.cache_info().currsize).toBe(new Set(spellings).size);
    });
    fc.assert(property, SETTINGS);
  },
);
