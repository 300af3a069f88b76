// What a server that runs for weeks needs of a cache in memory: no stale result, no leak and no stall.

const { inChild } = require('./support/child');
const { counter, deferred, onBothEngines } = require('./support/engines');

const HOUR = 3_600_000;
const turn = () => new Promise(setImmediate);

onBothEngines(({ memoize, cache_of, clear_all }, entry) => {
  afterEach(() => jest.restoreAllMocks());

  /** An async function whose runs the test settles, and a clock that it moves. */
  function staged(options) {
    const [runs, clock] = [[], { now: 0 }];
    jest.spyOn(performance, 'now').mockImplementation(() => clock.now);
    const f = memoize(async () => runs[runs.push(deferred()) - 1].promise, options);
    const settled = async (value) => {
      const call = f();
      runs.at(-1).resolve(value);
      return (await turn(), call);
    };
    return { f, runs, clock, settled };
  }

  describe('the wall clock', () => {
    function wrapDate() {
      const [real, date] = [Date.now, { ahead: 0 }];
      date.spy = jest.spyOn(Date, 'now').mockImplementation(() => real() + date.ahead);
      return date;
    }

    test('ends an entry and its windows while the machine sleeps', () => {
      const date = wrapDate();
      const results = ['"token"', '{'];
      const f = memoize(() => JSON.parse(results.shift()), { ttl: HOUR, stale_if_error: HOUR });
      const g = counter(memoize, { ttl: (_, hours) => hours * HOUR });
      [f(), g(1), g(9)];
      date.ahead = 5 * HOUR;
      expect(f).toThrow(/JSON/);
      expect([g.cache_info().currsize, g(1), g(9)]).toEqual([1, 3, 2]);
    });

    test('that is merely wrapped makes no miss look at the other entries', () => {
      const date = wrapDate();
      const f = counter(memoize, { ttl: HOUR });
      for (let key = 0; key < 2000; key++, date.ahead += 2) f(key);
      expect(date.spy.mock.calls.length).toBeLessThan(3 * 2000);
    });

    test('does not count while a test has stopped performance.now alone', async () => {
      const { f, settled } = staged({ ttl: 1 });
      await settled('kept');
      await new Promise((resolve) => setTimeout(resolve, 20));
      expect(f.cache_has()).toBe(true);
    });
  });

  test('one call frees only some of many expired entries, and the calls after it free the rest', () => {
    const clock = { now: 0 };
    jest.spyOn(performance, 'now').mockImplementation(() => clock.now);
    let freed = 0;
    const f = memoize((key) => key, { ttl: 10, tags: (key) => [`${key % 1000}`], dispose: () => freed++ });
    for (let key = 0; key < 20_000; key++) f(key);
    clock.now = 10;
    expect([f(-1), freed > 0, f.cache_invalidate('999'), freed < 1000]).toEqual([-1, true, 0, true]);
    for (let key = 2; key < 200; key++) f(-key);
    expect(freed).toBe(20_000);
  });

  test('a large cache evicts no live entry while expired ones take up room', () => {
    const clock = { now: 0 };
    jest.spyOn(performance, 'now').mockImplementation(() => clock.now);
    const f = memoize((key) => key, { maxsize: 20_000, ttl: (key) => (key < 19_000 ? HOUR : 10) });
    for (let key = 0; key < 20_000; key++) f(key);
    clock.now = 10;
    for (let key = 1; key <= 1000; key++) f(-key);
    expect(f.cache_stats()).toMatchObject({ evictions: 0, expirations: 1000 });
  });

  describe('old values', () => {
    test('none is served after clear_all', async () => {
      const { f, runs, clock, settled } = staged({ ttl: 10, stale_if_error: 1000 });
      await settled('old');
      clock.now = 20;
      const call = f();
      clear_all();
      runs[1].reject(new Error('down'));
      await expect(call).rejects.toThrow('down');
    });

    test('a slow run that fails gets the value that a later one has stored', async () => {
      const { f, runs, clock, settled } = staged({ ttl: 10, stale_if_error: 1000 });
      await settled('old');
      clock.now = 20;
      const slow = f();
      clock.now = 40;
      await settled('new');
      runs[1].reject(new Error('timed out'));
      expect(await slow).toBe('new');
    });

    test.each([
      [10, 10],
      [() => 10, 10],
      [0, 1000],
    ])('with ttl %p, a background refresh that hangs is given up after %i ms', async (ttl, patience) => {
      const { f, runs, clock, settled } = staged({ ttl, stale_while_revalidate: HOUR });
      await settled('old');
      for (clock.now of [20, 19 + patience]) expect([await f(), runs.length]).toEqual(['old', 2]);
      clock.now++;
      expect([await settled('new'), runs.length]).toEqual(['old', 3]);
      runs[1].resolve('late');
      await turn();
      expect(await f()).toBe('new');
    });
  });

  describe('dispose', () => {
    test.each([
      ['the object', (_, socket) => socket],
      ['its promise', (f) => f()],
      ['a slow promise of it', (_, socket) => turn().then(() => socket)],
      ['the object, twice in a row,', (f, socket) => (f.cache_set([], socket), socket)],
    ])('spares the stored object of an async function when %s is set', async (_, again) => {
      const [socket, dispose] = [{}, jest.fn()];
      const f = memoize(async () => socket, { dispose });
      await f();
      f.cache_set([], again(f, socket));
      await f();
      await turn();
      f.cache_delete();
      expect(dispose.mock.calls).toEqual([[socket, 'deleted']]);
    });

    test.each([
      ['another object', () => Promise.resolve({})],
      ['a rejection', () => Promise.reject(new Error('down'))],
    ])('gets the stored object once %s has replaced it', async (_, other) => {
      const [socket, dispose] = [{ first: true }, jest.fn()];
      const f = memoize(async () => socket, { dispose });
      await f();
      f.cache_set([], other());
      await turn();
      expect(dispose.mock.calls).toEqual([[socket, 'replaced']]);
    });

    test('spares an object that is set over itself while a callback looks at the cache', () => {
      const [socket, dispose] = [{}, jest.fn()];
      const f = memoize(() => socket, { ttl: () => f.cache_info().currsize + HOUR, dispose });
      f.cache_set([], f());
      f.cache_clear();
      expect(dispose.mock.calls).toEqual([[socket, 'cleared']]);
    });

    const DROPS = [
      ['cleared', (f) => f.cache_clear()],
      ['cleared', () => clear_all()],
      ['deleted', (f) => f.cache_delete()],
      ['deleted', (f) => f.cache_invalidate('tag')],
      ['replaced', (f) => f.cache_set([], 'set')],
      ['evicted', (f) => f.cache_set(['another key'], 'set')],
    ];

    test.each(DROPS)('gets the value of a background refresh whose entry was %s', async (reason, drop) => {
      const [socket, dispose] = [{}, jest.fn()];
      for (const [old, late] of [
        ['old', 'late'],
        [socket, socket],
      ]) {
        const options = { maxsize: 1, ttl: 10, stale_while_revalidate: HOUR, tags: () => ['tag'] };
        const { f, runs, clock, settled } = staged({ ...options, dispose });
        await settled(old);
        clock.now = 20;
        dispose.mockClear();
        await f();
        drop(f);
        runs[1].resolve(late);
        await turn();
        expect(dispose.mock.calls).toEqual([...new Set([old, late])].map((value) => [value, reason]));
        f.cache_clear();
      }
    });
  });

  test("clearing one instance's entries spares those that have it as an argument", () => {
    class Town {}
    Town.prototype.distance = memoize((_other) => 1, { method: true, weak: true });
    const [a, b] = [new Town(), new Town()];
    [a.distance(b), b.distance(a)];
    cache_of(a, 'distance').cache_clear();
    expect([cache_of(a, 'distance').cache_has(b), cache_of(b, 'distance').cache_has(a)]).toEqual([
      false,
      true,
    ]);
  });

  test('the bytes add up after the stack has run out in a change', () => {
    const main = (entry) => {
      const f = require(entry).memoize((id) => [id], { size: () => 3, maxbytes: 30 });
      let [id, toGo] = [0, 0];
      const dive = (...padding) => {
        try {
          dive(...padding);
        } catch {
          // The calls below start at the very end of the stack, and work their way up.
        }
        if (toGo > 0) [f(id++), toGo--];
      };
      for (let size = 0; size < 20; size++) [(toGo = 30), dive(...Array(size))];
      return f.cache_stats();
    };
    expect(inChild(main, entry)).toMatchObject({ currsize: 10, bytes: 30 });
  });

  test.each(['string', 'object'])(
    'a %s key that comes and goes in a large cache is always found rightly',
    (type) => {
      const keys = Array.from({ length: 40_000 }, (_, at) => (type === 'string' ? `key ${at}` : { id: at }));
      const f = memoize((key) => [key], { tags: (key) => [`${key.id ?? key}`] });
      keys.forEach((key) => f(key));
      for (let step = 0; step < 10_000; step++) {
        const key = keys[step % 2 ? 7 : step];
        const dropped = step % 3 ? f.cache_invalidate(`${key.id ?? key}`) : +f.cache_delete(key);
        if (dropped !== 1 || f.cache_has(key) || f(key)[0] !== key) throw new Error(`Wrong at step ${step}`);
      }
      expect(f.cache_info()).toMatchObject({ hits: 0, misses: 50_000, currsize: 40_000 });
    },
  );

  describe('memory', () => {
    test.each([
      ['weak with a bound', '{ weak: true, maxsize: 100 }', 'f({})'],
      ['weak with deletes', '{ weak: true }', 'f(self), f.cache_delete(self)'],
      ['weak with clears', '{ weak: true }', 'f(self), f.cache_clear()'],
      ['tags with clears', "{ tags: () => ['tag'], dispose() {} }", 'f(), f.cache_clear()'],
      ['a method with clears', '{ method: true }', 'self.f(), f.cache_clear()'],
      [
        "a method with an instance's clears",
        '{ method: true }',
        "self.f(), cache_of(self, 'f').cache_clear()",
      ],
    ])('is flat for %s, though the event loop never turns', (_, options, step) => {
      const main = ([entry, options, step]) => {
        const { memoize, cache_of } = require(entry);
        const f = memoize(() => 1, eval(`(${options})`));
        const run = new Function('f', 'self', 'cache_of', `for (let i = 0; i < 50_000; i++) ${step}`);
        const self = { f };
        const heapAfterRun = () => (run(f, self, cache_of), globalThis.gc(), process.memoryUsage().heapUsed);
        const before = heapAfterRun();
        return heapAfterRun() - before;
      };
      expect(inChild(main, [entry, options, step]) / 50_000).toBeLessThan(16);
    });

    test.each(['{ weak: true, maxsize: 5 }', '{ method: true, ttl: 1e6 }'])(
      'dropped functions with %s are collected, though the event loop never turns',
      (options) => {
        const main = ([entry, options]) => {
          const wrap = (document) => require(entry).memoize(() => document.length, eval(`(${options})`));
          for (let i = 0; i < 1000; i++) wrap(new Array(10_000).fill(i)).call({}, {});
          globalThis.gc();
          return process.memoryUsage().heapUsed / 2 ** 20;
        };
        expect(inChild(main, [entry, options])).toBeLessThan(20);
      },
    );

    test.each(["invalidate('another tag')", "invalidate('row')", 'clear_all()'])(
      'dropped functions are collected though each collection follows %s',
      (change) => {
        const main = async ([entry, change]) => {
          const { memoize, invalidate, clear_all } = require(entry);
          const options = { tags: () => ['row'], dispose() {} };
          const useOnce = (f) => (f(), new WeakRef(f.__wrapped__));
          const dropped = Array.from({ length: 100 }, () => useOnce(memoize(() => ({}), options)));
          for (let round = 0; round < 4; round++) {
            await tools.sleep(1);
            new Function('invalidate', 'clear_all', change)(invalidate, clear_all);
            globalThis.gc();
          }
          return dropped.filter((reference) => reference.deref()).length;
        };
        expect(inChild(main, [entry, change])).toBeLessThan(5);
      },
    );

    test.each(['{ method: true }', '{ weak: true }'])(
      "a function with %s that is dropped between two collections does not stop the thread's finalizers",
      (options) => {
        const main = async ([entry, options]) => {
          const holder = { f: require(entry).memoize(() => 1, eval(`(${options})`)) };
          (() => holder.f.call({}, {}))();
          await tools.sleep(1);
          globalThis.gc();
          holder.f = undefined;
          globalThis.gc();
          await tools.sleep(1);
          let finalized = 0;
          globalThis.registry = new FinalizationRegistry(() => finalized++);
          (() => globalThis.registry.register({}, 0))();
          await tools.settle();
          return finalized;
        };
        expect(inChild(main, [entry, options])).toBe(1);
      },
    );
  });
});
