// Random combinations of options, with a fake clock, promises that settle in any order or never, and user code that re-enters.

const fc = require('fast-check');
const { deferred } = require('./support/engines');
const { loadInternals } = require('./support/internals');
const { NaiveCache } = require('./support/naive-cache');

const SETTINGS = {
  seed: Number(process.env.FASTCACHE_SEED ?? 20261221),
  numRuns: Number(process.env.FASTCACHE_RUNS ?? 600),
};
const KEYS = [0, 1, 'two', new (class Three {})(), 1n, NaiveCache.UNHASHABLE];
const TAGS = ['even', 'odd', 'first'];

const some = (...values) => fc.constantFrom(undefined, ...values);

const CHOICES = {
  async: fc.boolean(),
  maxsize: some(1, 2, 3),
  ttl: some(10, 10, (value) => [10, 0, 25, Infinity][Math.abs(value) % 4]),
  stale_while_revalidate: some(8),
  stale_if_error: some(5, 20),
  tags: some((key) => (key === 0 ? ['even', 'first'] : [key === 'two' ? 'even' : 'odd'])),
  size: some((value) => Math.abs(value) % 7),
  copy: some(true),
  method: some(true),
  key: some((key) => [key]),
  state: some([0]),
  objects: some('value', 'hashable'),
  typed: some(false),
  weak: some(true),
  deadline: some(undefined, 7),
  error_ttl: some(undefined, 6, (error) => [0, 4, 30][error % 3 || 0]),
  transient: some((error) => error % 2 === 0),
  max_idle: some(undefined, 6, 14),
  keep_args: some(true),
};

const optionSets = fc.record(CHOICES).map((options) => ({
  ...options,
  unhashable: 'ignore',
  maxbytes: options.size && 5,
  stale_while_revalidate: options.ttl && options.async ? options.stale_while_revalidate : undefined,
  stale_if_error: options.ttl && options.stale_if_error,
  transient: options.ttl && options.stale_if_error && options.transient,
  deadline: options.async ? options.deadline : undefined,
  keep_args: options.keep_args && !options.weak,
}));

const TYPES = {
  call: 12,
  settle: 8,
  tick: 4,
  sleep: 1,
  change_state: 1,
  cache_refresh: 2,
  cache_set: 1,
  cache_delete: 1,
  cache_invalidate: 1,
  cache_has: 1,
  cache_stats: 1,
  cache_resize: 1,
  cache_entries: 1,
};

const stepAt = (depth) =>
  fc.record({
    type: fc.constantFrom(
      ...Object.entries(TYPES).flatMap(([type, weight]) => Array(2 * weight).fill(type)),
      'cache_clear',
      'clear_all',
    ),
    n: fc.nat(11),
    fails: fc.nat(3).map((n) => n === 0),
    hangs: fc.nat(9).map((n) => n === 0),
    inner:
      depth === 0
        ? fc.constant([])
        : fc.oneof(fc.constant([]), fc.constant([]), fc.array(stepAt(depth - 1), { maxLength: 2 })),
  });

/** Only a bounded cache lists in order. With `typed: false`, either spelling of a key may be listed. */
function keysIn(entries, maxsize) {
  const keys = entries.map(([args]) => String(args.at(-1)));
  return maxsize ? keys : keys.sort();
}

const drain = async () => {
  for (let i = 0; i < 12; i++) await null;
};

/** Plays the steps on what `make` wraps. `make` also gets a function that does any step, for its callbacks. */
async function play(make, steps, { async, state, key, objects, maxsize, keep_args }, clock) {
  const seen = [];
  // An object that goes by identity is never unhashable.
  const keys = key || objects ? KEYS : KEYS.slice(0, -1);
  const pending = [];
  let current;
  let runs = 0;
  const cache = make(() => {
    const [{ inner, fails, hangs }, run] = [current, ++runs];
    inner.forEach(perform);
    if (async && hangs) return new Promise(() => {});
    if (async) return pending[pending.push({ ...deferred(), run }) - 1].promise;
    if (fails) throw run;
    return run;
  }, perform);

  function perform(step) {
    const { type, n } = step;
    const key = keys[n % keys.length];
    const note = { type, key };
    const got = (value) => (note.value = value);
    const threw = (error) => (note.error = error.code === 'ERR_FASTCACHE_DEADLINE' ? 'deadline' : error);
    current = step;
    seen.push(note);
    try {
      if (type === 'tick') clock.tick(n);
      else if (type === 'cache_resize') maxsize && cache.cache_resize(1 + (n % 4));
      else if (type === 'cache_entries') keep_args && got(keysIn(cache.cache_entries(), maxsize));
      else if (type === 'sleep') [(clock.now += n), (clock.asleep += n)];
      else if (type === 'change_state') state?.fill(n % 2);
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

  clock.now = clock.asleep = 0;
  clock.timers.clear();
  state?.fill(0);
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

test('the model leaves out no option that works in memory', () => {
  const { ROWS } = loadInternals('options/table');
  const inMemory = ROWS.filter(([, row]) => row.worksIn.includes('memory')).map(([name]) => name);
  // The tests below add all of these but the last two, which scenarios/model.js has.
  const others = ['unhashable', 'maxbytes', 'dispose', 'on_call', 'on_error', 'policy', 'shared', 'timeout'];
  expect([...Object.keys(CHOICES), ...others].sort()).toEqual(inMemory.sort());
});

describe.each([
  ['the addon', 'fastcache'],
  ['the pure engine', 'fastcache/pure'],
])('%s', (_, entry) => {
  const { memoize, cache_of, clear_all } = require(entry);
  const clock = {
    now: 0,
    asleep: 0,
    timers: new Set(),
    tick(time) {
      this.now += time;
      for (const timer of this.timers) if (timer.due <= this.now && this.timers.delete(timer)) timer.action();
    },
  };
  beforeEach(() => {
    jest.spyOn(globalThis, 'setTimeout').mockImplementation((action, delay) => {
      const timer = { action, due: clock.now + delay };
      return (clock.timers.add(timer), timer);
    });
    jest.spyOn(globalThis, 'clearTimeout').mockImplementation((timer) => clock.timers.delete(timer));
    jest.spyOn(performance, 'now').mockImplementation(() => clock.now - clock.asleep);
    jest.spyOn(Date, 'now').mockImplementation(() => clock.now);
  });
  afterEach(() => jest.restoreAllMocks());

  function real(fn, options, length) {
    const self = { f: memoize(Object.defineProperty(fn, 'length', { value: length }), options) };
    return { ...cache_of(self, 'f'), cache_clear: self.f.cache_clear, clear_all, call: (key) => self.f(key) };
  }

  const steps = fc.array(stepAt(2), { maxLength: 60, size: 'max' });

  test('any options behave as the manual says', async () => {
    const property = fc.asyncProperty(
      optionSets,
      steps,
      fc.nat(1),
      fc.boolean(),
      fc.boolean(),
      async (chosen, steps, length, disposes, listens) => {
        const [disposed, heard] = [[], []];
        const listen = listens ? (news) => heard.push(news.code ?? news) : undefined;
        const options = { ...chosen, on_call: listen, on_error: listen };
        const dispose =
          disposes && !options.weak ? (value, reason) => disposed.push(`${value} ${reason}`) : undefined;
        let naive;
        const got = await play((fn) => real(fn, { ...options, dispose }, length), steps, options, clock);
        const told = heard.splice(0);
        expect(got).toEqual(
          await play((fn) => (naive = new NaiveCache(fn, options, clock)), steps, options, clock),
        );
        expect(told.sort()).toEqual(heard.sort());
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
      some('s3-fifo'),
      async (chosen, steps, intrusions, policy) => {
        const options = { ...chosen, on_call() {}, on_error() {}, policy: chosen.maxsize && policy };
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
          const same = key === 1n && options.typed === false ? 1 : key;
          if ((keys.get(value) ?? same) !== same) faults.push(`${value} for two keys`);
          keys.set(value, same);
        }
        left.length = 0;
        const held = await Promise.all(
          KEYS.slice(0, 4).map(
            (key) => cache.cache_has(key) && Promise.race([cache.cache_peek(key), drain()]),
          ),
        );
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
