// max_idle, cache_resize, cache_entries and FASTCACHE_DISABLE.

const { inChild, runNode } = require('./support/child');
const { counter, errorWith, onBothEngines } = require('./support/engines');

const range = (length) => Array.from({ length }, (_, at) => at);

onBothEngines(({ memoize, clru_cache, cache_of, by_identity }, entry) => {
  describe('max_idle', () => {
    beforeEach(() => jest.useFakeTimers());
    afterEach(() => jest.useRealTimers());
    const after = (time, action) => (jest.advanceTimersByTime(time), action());

    test('each hit puts the end off, and looking does not', () => {
      const f = memoize((key) => ({ key }), { max_idle: 10 });
      const first = f(1);
      expect(range(5).map(() => after(9, () => f(1)) === first)).toEqual(Array(5).fill(true));
      expect([after(9, () => f.cache_peek(1)), f.cache_has(1)]).toEqual([first, true]);
      expect(after(1, () => f.cache_has(1))).toBe(false);
    });

    test('ttl ends an entry however often it is hit', () => {
      const f = counter(memoize, { max_idle: 10, ttl: 20 });
      expect([f(), after(9, f), after(9, f), after(2, f)]).toEqual([1, 1, 1, 2]);
    });

    test('a sweep frees the idle entries, and looks again at those that were hit', () => {
      const disposed = [];
      const f = memoize(Number, { max_idle: 10, dispose: (...news) => disposed.push(news.join(' ')) });
      [1, 2].forEach((key) => f(key));
      after(5, () => f(2));
      expect([after(5, f.cache_info).currsize, ...disposed]).toEqual([1, '1 expired']);
      expect(after(5, f.cache_stats)).toMatchObject({ currsize: 0, expirations: 2 });
    });
  });

  describe('cache_resize', () => {
    test.each([{}, { ttl: 1e6 }, { policy: 's3-fifo' }])('evicts down to the bound, with %p', (options) => {
      const f = memoize(Number, { maxsize: 10, ...options });
      range(10).forEach((key) => f(key));
      f(0);
      f.cache_resize(3);
      expect(range(10).filter((key) => f.cache_has(key))).toEqual([0, 8, 9]);
      expect(f.cache_stats()).toMatchObject({ maxsize: 3, currsize: 3, evictions: 7 });
      f.cache_resize(50_000);
      range(60_000).forEach((key) => f(key));
      expect([f.cache_info().currsize, f(59_999)]).toEqual([50_000, 59_999]);
    });

    test('outlasts a clear, and leaves other functions of the same options alone', () => {
      const wrap = clru_cache({ maxsize: 5 });
      const [f, g] = [wrap(Number), wrap(Number)];
      f.cache_resize(2);
      f.cache_clear();
      range(9).forEach((key) => [f(key), g(key)]);
      expect([f, g].map((h) => [h.cache_info().currsize, h.cache_parameters().maxsize])).toEqual([
        [2, 2],
        [5, 5],
      ]);
    });

    test('disposes of what it evicts', () => {
      const disposed = [];
      const f = memoize(Number, { maxsize: 2, dispose: (...news) => disposed.push(news) });
      [f(1), f(2), f.cache_resize(1)];
      expect(disposed).toEqual([[1, 'evicted']]);
    });

    test.each([0, -1, 1.5, Infinity, NaN, '5', null])('refuses %p, and changes nothing', (maxsize) => {
      const f = memoize(Number, { maxsize: 2 });
      expect(() => f.cache_resize(maxsize)).toThrow(errorWith('INVALID_ARGUMENT', /integer above 0/));
      expect(f.cache_info().maxsize).toBe(2);
    });

    test.each([null, 0])('refuses a cache whose maxsize is %p', (maxsize) => {
      expect(() => memoize(Number, { maxsize }).cache_resize(5)).toThrow(/'maxsize' above 0/);
    });
  });

  describe('cache_entries', () => {
    test('lists the next to be evicted first, and changes nothing', () => {
      const f = memoize((a, b) => a + b, { maxsize: 3, keep_args: true });
      [f(1, 2), f('a', 'b'), f(3, 4), f(1, 2)];
      const before = f.cache_stats();
      const entries = [
        [['a', 'b'], 'ab'],
        [[3, 4], 7],
        [[1, 2], 3],
      ];
      expect([f.cache_entries(), f.cache_entries(), f.cache_stats()]).toEqual([entries, entries, before]);
    });

    test.each([{ objects: 'value' }, { key: ({ id }) => id }])(
      'has the arguments as they were, with %p',
      (options) => {
        const f = memoize((query) => query.id++, { ...options, keep_args: true });
        f({ id: 1 });
        f.cache_entries()[0][0][0].id = 'edited';
        expect(f.cache_entries()).toEqual([[[{ id: 1 }], 1]]);
      },
    );

    test.each([
      [{}, [{ id: 1 }]],
      [{ key: (object) => by_identity(object) }, [{ id: 1 }]],
      [{ method: true }, ['tea']],
      [{ copy: true, async: true }, range(9)],
    ])('cache_set takes its pairs back, with %p', async (options, args) => {
      const [f, g] = [1, 2].map((result) => memoize(() => [result], { ...options, keep_args: true }));
      const self = {};
      await f.apply(self, args);
      for (const [given, value] of f.cache_entries()) g.cache_set(given, value);
      expect(await g.apply(self, args)).toEqual([1]);
    });

    test.each([
      ['a URL', () => new URL('https://example.com/1'), (url) => (url.pathname = '/2')],
      ['a frozen object', () => Object.freeze({ inner: { page: 1 } }), (query) => query.inner.page++],
    ])('leaves out an entry whose argument, %s, has changed', (_, make, change) => {
      const f = memoize(() => 1, { objects: 'value', keep_args: true });
      const argument = make();
      f(argument);
      expect(f.cache_entries()).toEqual([[[argument], 1]]);
      change(argument);
      expect(f.cache_entries()).toEqual([]);
    });

    test('for one instance, lists only its entries', () => {
      const price = memoize((sku) => sku.length, { method: true, keep_args: true });
      const [shop, other] = [{ price }, { price }];
      [shop.price('tea'), other.price('coffee')];
      expect(cache_of(shop, 'price').cache_entries()).toEqual([[['tea'], 3]]);
    });

    test('keeps no instance alive, even through an argument', () => {
      const seen = inChild(async (entry) => {
        const f = require(entry).memoize(() => 1, { method: true, maxsize: 5, keep_args: true });
        const ref = new WeakRef({});
        f.call(ref.deref(), { owner: ref.deref() });
        await new Promise(setImmediate);
        globalThis.gc();
        return [ref.deref() === undefined, f.cache_entries()];
      }, entry);
      expect(seen).toEqual([true, []]);
    });

    test('needs keep_args, which weak refuses', () => {
      expect(() => memoize(Number).cache_entries()).toThrow(errorWith('INVALID_ARGUMENT', /'keep_args'/));
      expect(() => memoize(Number, { keep_args: true, weak: true })).toThrow(/keep_args.*'weak'/);
    });
  });
});

test('a shared cache refuses both members', () => {
  const f = require('fastcache').memoize(Number, { shared: 'controls', maxsize: 5 });
  for (const use of [() => f.cache_resize(2), f.cache_entries])
    expect(use).toThrow(errorWith('INVALID_ARGUMENT', /unshared/));
});

describe('FASTCACHE_DISABLE=1', () => {
  const env = { ...process.env, FASTCACHE_DISABLE: '1' };

  test('every call runs, in every store, and the members still answer', () => {
    const seen = inChild(
      async () => {
        const { memoize } = require('fastcache');
        // The client is never connected, so any use of it would fail.
        const client = require('redis').createClient();
        client.duplicate = () => process.exit(1);
        const fleet = require('fastcache/redis').redis_cache(client);
        let runs = 0;
        const run = () => ++runs;
        const all = [{ maxsize: 5 }, { shared: 'off' }, { weak: true }, { ttl: 1e6, error_ttl: 1e6 }]
          .map((options) => memoize(run, options))
          .concat(require('fastcache/pure').clru_cache(run), fleet.memoize(run, { name: 'off', ttl: 1e6 }));
        const answers = [];
        for (const f of all) {
          await f.cache_set([1], 'set');
          const before = runs;
          const gains = [(await f(1)) - before, (await f(1)) - before, (await f.cache_refresh(1)) - before];
          answers.push([gains, await f.cache_has(1), await f.cache_delete(1), f.cache_info().misses]);
        }
        const ofLodash = require('fastcache/lodash')(run);
        all[0].cache_resize(3);
        return {
          answers,
          lodash: ofLodash(1) !== ofLodash(1),
          shown: [all[0].cache_info().maxsize, all[1].cache_parameters().shared],
          fleet: [all[5].cache_has(1) instanceof Promise, await fleet.invalidate('a'), await fleet.close()],
        };
      },
      undefined,
      { env },
    );
    expect(seen).toEqual({
      answers: Array(6).fill([[1, 2, 3], false, false, 2]),
      lodash: true,
      shown: [3, 'off'],
      fleet: [true, 0, null],
    });
  });

  test('options are still checked, and one warning says that it is on', () => {
    const script = `
      for (const name of ['fastcache', 'fastcache/pure', 'fastcache/lodash']) require(name).memoize(Number)(1);
      try { require('fastcache').memoize(Number, { maxsize: 0.5 }); } catch ({ code }) { console.log(code); }`;
    const { stdout, stderr } = runNode(['-e', script], { env });
    expect([stdout, stderr.match(/\[FASTCACHE_DISABLED]/g).length]).toEqual([
      'ERR_FASTCACHE_OPTION_OUT_OF_RANGE\n',
      1,
    ]);
  });
});
