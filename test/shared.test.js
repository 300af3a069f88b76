// A shared cache inside Jest: its options, members and results. threads.test.js has the races.

const { randomUUID } = require('node:crypto');
const { clear_all, clru_cache, memoize } = require('fastcache');
const { Point, counter, deferred, errorWith } = require('./support/engines');
const tools = require('./support/tools');

const sharing = (options) => ({ shared: randomUUID(), ...options });

test('the defaults', () => {
  const parameters = { objects: 'value', maxbytes: 256 * 2 ** 20, timeout: 30_000, maxsize: null };
  expect(counter(memoize, sharing()).cache_parameters()).toMatchObject(parameters);
  expect(counter(clru_cache, sharing()).cache_parameters()).toMatchObject({
    objects: 'hashable',
    maxsize: 128,
  });
});

test('a worker, Jest and a second copy of the package all use one cache', async () => {
  const options = sharing();
  const [fromWorker] = await tools.pool(
    1,
    ({ options }) => require('fastcache').memoize((x) => [x, Math.random()], options)(1),
    { options },
  );
  const f = memoize((x) => [x, Math.random()], options);
  expect([f(1), f(1), f(1)]).toStrictEqual(Array(3).fill([...fromWorker]));

  jest.isolateModules(() => {
    const again = require('fastcache').memoize(f.__wrapped__, options);
    expect(again.cache_info()).toMatchObject({ hits: 3, misses: 1 });
    again.cache_set([1], 'new');
  });
  expect(f(1)).toBe('new');
});

test.each([
  { maxsize: 1 },
  { maxbytes: 1000 },
  { ttl: 5 },
  { typed: false },
  { objects: 'hashable' },
  { async: true },
])('a name cannot be used again with %p', (change) => {
  const options = sharing();
  counter(memoize, options);
  const [[name, value]] = Object.entries(change);
  expect(() => counter(memoize, { ...options, ...change })).toThrow(
    errorWith('SHARED_MISMATCH', new RegExp(`${name}: .*, not ${value}`)),
  );
  expect(counter(memoize, { ...options, timeout: 1, copy: true })()).toBe(1);
});

test('nor for other source text', () => {
  const options = sharing();
  memoize(() => 1, options);
  expect(() => memoize(() => 2, options)).toThrow(errorWith('SHARED_MISMATCH', /another function/));
});

test('what has only an identity is unhashable, and `key` maps it to data', () => {
  const f = counter(memoize, sharing());
  for (const value of [new WeakMap(), new Point(1), () => {}, Symbol('s'), [{ deep: Symbol.iterator }]]) {
    expect(() => f(value)).toThrow(errorWith('UNHASHABLE', /another thread.*'key'/));
  }
  expect([f(Symbol.for('s')), f(Symbol.for('s')), f({ a: [1] }), f({ a: [1] })]).toEqual([1, 1, 2, 2]);
  const g = counter(memoize, sharing({ key: (point) => point.x }));
  expect([1, 1, 1, 2].map((x) => g(new Point(x)))).toEqual([1, 1, 1, 2]);
  const h = counter(memoize, sharing({ unhashable: 'ignore' }));
  expect([h(h), h(h), h.cache_info().misses]).toEqual([1, 2, 2]);
});

test('a result that is not data is refused, and a promise needs `async`', async () => {
  const f = memoize(() => ({ url: new URL('a:') }), sharing());
  expect(f).toThrow(errorWith('NOT_DATA', /result\.url \(URL\)/));
  const promising = () => Promise.resolve(1);
  const g = memoize(promising, sharing());
  expect(g).toThrow(errorWith('UNEXPECTED_PROMISE', /async: true/));
  expect([f.cache_has(), g.cache_has()]).toEqual([false, false]);
  await expect(memoize(promising, sharing({ async: true }))()).resolves.toBe(1);
});

test('clear_all leaves it alone', () => {
  const f = counter(memoize, sharing());
  expect([f(), clear_all(), f()]).toEqual([1, undefined, 1]);
});

test('copy', () => {
  for (const copy of [true, (list) => [...list]]) {
    const f = memoize(() => [1], sharing({ copy }));
    for (let i = 0; i < 5; i++) expect(f().push(2)).toBe(2);
  }
});

test('state', () => {
  const state = { a: 1 };
  const f = counter(memoize, sharing({ state }));
  expect([f(), f(), f(), state.a++ && f(), state.a-- && f()]).toEqual([1, 1, 1, 2, 1]);
  const g = memoize(() => state.a++, sharing({ state }));
  expect([g(), g.cache_info().currsize]).toEqual([1, 0]);
});

test.each([{ maxsize: 0 }, { ttl: 0 }])('%p keeps none', (options) => {
  const f = counter(memoize, sharing(options));
  expect([f(), f(), f.cache_info()]).toMatchObject([1, 2, { misses: 2, currsize: 0 }]);
});

test('maxbytes evicts by size, and a larger result is returned and not kept', () => {
  const f = memoize((size) => Buffer.alloc(size), sharing({ maxbytes: 100_000 }));
  for (const size of [40_000, 40_001, 40_002]) f(size);
  expect(f(200_000)).toHaveLength(200_000);
  expect([40_000, 40_001, 40_002, 200_000].map((size) => f.cache_has(size))).toEqual([
    false,
    true,
    true,
    false,
  ]);
  f.cache_set([40_001], Buffer.alloc(200_000));
  expect(f.cache_has(40_001)).toBe(false);
});

test('ttl runs on the real clock, also for a thread that has its own copy', async () => {
  const f = counter(memoize, sharing({ ttl: 500 }));
  jest.useFakeTimers();
  const early = [f(), f(), f(), jest.advanceTimersByTime(1e6) ?? f()];
  jest.useRealTimers();
  await tools.sleep(550);
  expect([early, f(), f.cache_info().currsize]).toEqual([[1, 1, 1, 1], 2, 1]);
});

test('the lock is reentrant, passes errors on, and refuses a promise', () => {
  const f = counter(memoize, sharing());
  expect(f.cache_lock(() => f.cache_lock(() => [f(), f.cache_clear(), f()]))).toEqual([1, undefined, 2]);
  expect(() => f.cache_lock(() => JSON.parse('{'))).toThrow(/JSON/);
  expect(() => f.cache_lock(async () => {})).toThrow(errorWith('UNEXPECTED_PROMISE', /cache_lock/));
});

describe('an async function', () => {
  function controlled(options) {
    const runs = [];
    return [memoize(async () => runs[runs.push(deferred()) - 1].promise, sharing(options)), runs];
  }

  test('always gives a promise', async () => {
    const f = memoize(async (x) => x, sharing());
    for (let i = 0; i < 4; i++) await expect(f(1)).resolves.toBe(1);
    await expect(f(f)).rejects.toEqual(errorWith('UNHASHABLE'));
    f.cache_set([2], 'set');
    await expect(f.cache_peek(2)).resolves.toBe('set');
  });

  test('calls in one thread share a run, and its rejection', async () => {
    const [f, runs] = controlled();
    const failed = Promise.allSettled([f(), f(), f()]);
    runs[0].reject('no');
    expect(await failed).toEqual(Array(3).fill({ status: 'rejected', reason: 'no' }));
    const calls = Promise.all([f(), f(), f()]);
    runs[1].resolve(5);
    expect([await calls, runs.length, f.cache_info()]).toMatchObject([[5, 5, 5], 2, { hits: 4, misses: 2 }]);
  });

  test('a call after a clear does not join the old run', async () => {
    const [f, runs] = controlled();
    const before = Promise.all([f(), f()]);
    f.cache_clear();
    const after = f();
    runs[1].resolve('new');
    runs[0].resolve('old');
    expect([await before, await after, await f()]).toEqual([['old', 'old'], 'new', 'new']);
  });

  test.each([{ timeout: 20 }, { ttl: 20 }])(
    'a run that never settles is replaced after %p',
    async (options) => {
      let runs = 0;
      const f = memoize(async () => (runs++ === 0 ? new Promise(() => {}) : 'second'), sharing(options));
      f();
      await tools.sleep(30);
      expect(await f()).toBe('second');
    },
  );
});
