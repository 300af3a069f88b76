// Random combinations of options, with a fake clock, promises that settle in any order, and user code that re-enters.

const fc = require('fast-check');
const { deferred } = require('./support/engines');
const { NaiveCache } = require('./support/naive-cache');

const SETTINGS = {
  seed: Number(process.env.FASTCACHE_SEED ?? 20261221),
  numRuns: Number(process.env.FASTCACHE_RUNS ?? 600),
};
const KEYS = [0, 1, 'two', new (class Three {})()];
const TAGS = ['even', 'odd', 'first'];

const some = (...values) => fc.constantFrom(undefined, ...values);

const optionSets = fc
  .record({
    async: fc.boolean(),
    maxsize: some(1, 2, 3),
    ttl: some(10, 10, (value) => [10, 0, 25, Infinity][Math.abs(value) % 4]),
    stale_while_revalidate: some(8),
    stale_if_error: some(5, 20),
    tags: some((key) => (key === 0 ? ['even', 'first'] : [TAGS[KEYS.indexOf(key) % 2]])),
    size: some((value) => Math.abs(value) % 7),
    copy: some(true),
    method: some(true),
    key: some((key) => [key]),
    state: some([]),
    objects: some('value'),
    weak: some(true),
  })
  .map((options) => ({
    ...options,
    maxbytes: options.size && 5,
    stale_while_revalidate: options.ttl && options.async ? options.stale_while_revalidate : undefined,
    stale_if_error: options.ttl && options.stale_if_error,
  }));

const TYPES = {
  call: 12,
  settle: 8,
  tick: 5,
  cache_refresh: 2,
  cache_set: 1,
  cache_delete: 1,
  cache_invalidate: 1,
  cache_has: 1,
  cache_stats: 1,
};

const stepAt = (depth) =>
  fc.record({
    type: fc.constantFrom(
      ...Object.entries(TYPES).flatMap(([type, weight]) => Array(2 * weight).fill(type)),
      'cache_clear',
    ),
    n: fc.nat(11),
    fails: fc.nat(3).map((n) => n === 0),
    inner:
      depth === 0
        ? fc.constant([])
        : fc.oneof(fc.constant([]), fc.constant([]), fc.array(stepAt(depth - 1), { maxLength: 2 })),
  });

const drain = async () => {
  for (let i = 0; i < 12; i++) await null;
};

/** Plays the steps on what `make` wraps. `make` also gets a function that does any step, for its callbacks. */
async function play(make, steps, { async }, clock) {
  const seen = [];
  const pending = [];
  let current;
  let runs = 0;
  const cache = make(() => {
    const [{ inner, fails }, run] = [current, ++runs];
    inner.forEach(perform);
    if (async) return pending[pending.push({ ...deferred(), run }) - 1].promise;
    if (fails) throw run;
    return run;
  }, perform);

  function perform(step) {
    const { type, n } = step;
    const key = KEYS[n % KEYS.length];
    const note = { type, key };
    const got = (value) => (note.value = value);
    const threw = (error) => (note.error = error);
    current = step;
    seen.push(note);
    try {
      if (type === 'tick') clock.now += n;
      else if (type === 'settle')
        pending
          .splice(n % pending.length, 1)
          .forEach((run) => run[step.fails ? 'reject' : 'resolve'](run.run));
      else if (type === 'cache_set') cache.cache_set([key], -++runs);
      else if (type === 'cache_invalidate') got(cache.cache_invalidate(TAGS[n % TAGS.length]));
      else if (type === 'cache_stats')
        got(
          ['hits', 'misses', 'evictions', 'errors', 'currsize', 'bytes'].map(
            (name) => cache.cache_stats()[name],
          ),
        );
      else Promise.resolve(cache[type](key)).then(got, threw);
    } catch (error) {
      threw(error);
    }
  }

  clock.now = 0;
  const last = (type) => ({ type, n: 0, inner: [] });
  for (const step of [...steps, last('cache_stats'), last('cache_clear')]) {
    perform(step);
    await drain();
  }
  while (pending.length > 0) {
    perform(last('settle'));
    await drain();
  }
  return seen;
}

describe.each([
  ['the addon', 'fastcache'],
  ['the pure engine', 'fastcache/pure'],
])('%s', (_, entry) => {
  const { memoize, cache_of } = require(entry);
  const clock = { now: 0 };
  beforeEach(() => jest.spyOn(performance, 'now').mockImplementation(() => clock.now));
  afterEach(() => jest.restoreAllMocks());

  function real(fn, options, length) {
    const self = { f: memoize(Object.defineProperty(fn, 'length', { value: length }), options) };
    return { ...cache_of(self, 'f'), cache_clear: self.f.cache_clear, call: (key) => self.f(key) };
  }

  const steps = fc.array(stepAt(2), { maxLength: 60, size: 'max' });

  test('any options behave as the manual says', async () => {
    const property = fc.asyncProperty(
      optionSets,
      steps,
      fc.nat(1),
      fc.boolean(),
      async (options, steps, length, disposes) => {
        const disposed = [];
        const dispose =
          disposes && !options.weak ? (value, reason) => disposed.push(`${value} ${reason}`) : undefined;
        let naive;
        const got = await play((fn) => real(fn, { ...options, dispose }, length), steps, options, clock);
        expect(got).toEqual(
          await play((fn) => (naive = new NaiveCache(fn, options, clock)), steps, options, clock),
        );
        if (dispose) expect(disposed.sort()).toEqual(naive.disposed.sort());
      },
    );
    await fc.assert(property, SETTINGS);
  });

  test('when every callback re-enters, no call gets another key’s value, and no value is disposed of twice or kept after', async () => {
    const property = fc.asyncProperty(
      optionSets,
      steps,
      fc.array(stepAt(0), { maxLength: 60, size: 'max' }),
      async (options, steps, intrusions) => {
        const left = [...intrusions];
        const [disposed, faults] = [new Set(), []];
        let cache;
        const make = (fn, perform) => {
          const intruding = (callback) =>
            typeof callback !== 'function'
              ? callback
              : (...args) => (left.splice(0, 1).forEach(perform), callback(...args));
          const dispose = (value) =>
            disposed.size === disposed.add(value).size && faults.push(`${value} twice`);
          const all = Object.entries({ ...options, weak: false, dispose }).map(([name, value]) => [
            name,
            intruding(value),
          ]);
          return (cache = real(fn, Object.fromEntries(all), 1));
        };
        const seen = await play(make, steps, options, clock);
        const keys = new Map();
        for (const { type, key, value, error } of seen) {
          if (typeof error === 'object') faults.push(error);
          if ((type !== 'call' && type !== 'cache_refresh') || value === undefined) continue;
          if ((keys.get(value) ?? key) !== key) faults.push(`${value} for two keys`);
          keys.set(value, key);
        }
        left.length = 0;
        const held = await Promise.all(KEYS.map((key) => cache.cache_has(key) && cache.cache_peek(key)));
        faults.push(...held.filter((value) => disposed.has(value)));
        const bytes = held.reduce((sum, value) => sum + (value && options.size ? options.size(value) : 0), 0);
        expect([faults, cache.cache_stats().bytes >= bytes, cache.cache_stats().bytes <= 5]).toEqual([
          [],
          true,
          true,
        ]);
      },
    );
    await fc.assert(property, SETTINGS);
  });
});
