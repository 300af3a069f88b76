const { inChild } = require('./support/child');
const { counter, deferred, onBothEngines } = require('./support/engines');

onBothEngines(({ memoize }, entry) => {
  afterEach(() => jest.useRealTimers());

  test('entries expire inside one synchronous loop', () => {
    const f = counter(memoize, { ttl: 10 });
    f();
    for (const end = performance.now() + 20; performance.now() < end;);
    expect(f()).toBe(2);
  });

  test('by a fake clock that starts at 0; hits do not extend the life', () => {
    const f = counter(memoize, { ttl: 100 });
    f('from the real clock');
    jest.useFakeTimers({ now: 0 });
    expect([performance.now(), f('from the real clock'), f(1), f(1), f(1)]).toEqual([0, 2, 3, 3, 3]);
    jest.advanceTimersByTime(99);
    expect(f(1)).toBe(3);
    jest.advanceTimersByTime(1);
    expect([f.cache_has(1), f.cache_info().currsize, f(1), jest.getTimerCount()]).toEqual([false, 0, 4, 0]);
  });

  test('an expired entry makes room before a live one is evicted', () => {
    jest.useFakeTimers();
    const f = counter(memoize, { ttl: 10, maxsize: 2 });
    f('old');
    jest.advanceTimersByTime(6);
    [f('live'), f('old')];
    jest.advanceTimersByTime(6);
    f('new');
    expect(f.cache_has('live')).toBe(true);
  });

  test('entries that the coarse clock has been serving still expire on time', () => {
    const f = memoize((_key) => performance.now(), { ttl: 120 });
    const first = f(1);
    const stored = performance.now();
    let lastAsked = stored;
    let renewed;
    for (let asked = stored; (renewed = f(1)) === first; asked = performance.now()) lastAsked = asked;
    expect(lastAsked).toBeLessThan(stored + 120);
    expect(renewed).toBeGreaterThanOrEqual(first + 120);
  });

  test.each([
    ['performance', 'globalThis.performance = { now }'],
    ['performance, by definition', "Object.defineProperty(globalThis, 'performance', { value: { now } })"],
    ['performance.now', 'performance.now = now'],
  ])('a hot entry notices at once that %s has been replaced', (_, replace) => {
    const main = ([entry, replace]) => {
      let runs = 0;
      const f = require(entry).memoize((_key) => ++runs, { ttl: 1e6 });
      for (let i = 0; i < 1e6; i++) f(1);
      new Function('now', replace)(() => 1e9);
      return [f(1), f(1)];
    };
    expect(inChild(main, [entry, replace])).toEqual([2, 2]);
  });

  test('0 keeps none', () => {
    const f = counter(memoize, { ttl: 0 });
    expect([f(), f(), f.cache_info().currsize]).toEqual([1, 2, 0]);
  });

  test('it limits a pending promise, and starts again on fulfilment', async () => {
    jest.useFakeTimers();
    const runs = [];
    const f = memoize(() => runs[runs.push(deferred()) - 1].promise, { ttl: 10 });
    f();
    jest.advanceTimersByTime(10);
    const second = f();
    jest.advanceTimersByTime(8);
    runs[1].resolve('done');
    await second;
    jest.advanceTimersByTime(9);
    expect([await f(), runs.length]).toEqual(['done', 2]);
    jest.advanceTimersByTime(1);
    expect(f.cache_has()).toBe(false);
  });

  test('a long ttl neither holds the process nor overflows', () => {
    const main = (entry) =>
      [3_600_000, 2 ** 40].map((ttl) => {
        const f = require(entry).memoize(Math.random, { ttl });
        return f() === f();
      });
    expect(inChild(main, entry, { timeout: 20_000 })).toEqual([true, true]);
  });
});
