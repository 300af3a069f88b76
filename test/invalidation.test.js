const { inChild } = require('./support/child');
const { counter, deferred, errorWith, onBothEngines } = require('./support/engines');
const { warningsOf } = require('./support/warnings');

onBothEngines(({ memoize, invalidate, clear_all }, entry) => {
  describe('tags', () => {
    test('drop the entries that have any of them, in one function or in all', () => {
      const tags = jest.fn((user, page) => [`user:${user}`, `page:${page}`, `page:${page}`]);
      const [f, g] = [counter(memoize, { tags }), counter(require('fastcache/pure').memoize, { tags })];
      [f(1, 1), f(1, 2), f(2, 1), f(2, 2), f(2, 2), g(2, 2), g.cache_set([2, 3], 'set')];
      expect([
        tags.mock.calls.length,
        f.cache_invalidate('user:1', 'page:1'),
        f.cache_invalidate('user:1'),
      ]).toEqual([6, 3, 0]);
      expect([invalidate('user:2'), f.cache_info().currsize, g.cache_info().currsize]).toEqual([3, 0, 0]);
      expect(counter(memoize).cache_invalidate('a')).toBe(0);
    });

    test('keep out a run that was under way, which later calls do not join', async () => {
      const runs = [];
      const f = memoize(() => runs[runs.push(deferred()) - 1].promise, { tags: () => ['a'] });
      const [before, , after] = [f(), invalidate('a'), f()];
      runs[1].resolve('new');
      runs[0].resolve('old');
      expect([await before, await after, await f()]).toEqual(['old', 'new', 'new']);
      const g = memoize(() => invalidate('b'), { tags: () => ['b'] });
      expect([g(), g.cache_has()]).toEqual([0, false]);
    });

    test('must be an array of strings', () => {
      expect(counter(memoize, { tags: () => 'a' })).toThrow(
        errorWith('INVALID_ARGUMENT', /must return an array/),
      );
      for (const wrong of [
        counter(memoize, { tags: () => [7] }),
        () => invalidate(['a']),
        () => counter(memoize).cache_invalidate(7),
      ]) {
        expect(wrong).toThrow(errorWith('INVALID_ARGUMENT', /must be a string/));
      }
    });
  });

  test('clear_all clears every kind of unshared function, running ones too', async () => {
    const dispose = jest.fn();
    const functions = [{}, { ttl: 1e6 }, { method: true }, { dispose }].map((options) =>
      counter(memoize, options),
    );
    const running = memoize(() => clear_all());
    [...functions, ...functions, running].forEach((f) => f());
    expect(dispose.mock.calls).toEqual([[1, 'cleared']]);
    for (const f of [...functions, running])
      expect(f.cache_info()).toMatchObject({ hits: 0, misses: 0, currsize: 0 });
    expect([...functions, ...functions].map((f) => f())).toEqual(Array(8).fill(2));
  });

  describe('size', () => {
    test('bounds the sum in LRU order, and a larger result evicts nothing', () => {
      const f = memoize((n) => n, { size: (n) => n, maxbytes: 10 });
      [3, 4, 2, 3, 5, 11].forEach((n) => f(n));
      expect([2, 3, 4, 5, 11].filter((n) => f.cache_has(n))).toEqual([2, 3, 5]);
      expect(f.cache_stats()).toMatchObject({ bytes: 10, evictions: 1, maxsize: null });
      f.cache_set([5], 11);
      expect([f.cache_has(5), f.cache_stats().bytes, counter(memoize).cache_stats().bytes]).toEqual([
        false,
        5,
        null,
      ]);
    });

    test('measures a promise when it fulfils, and its eviction fails no caller', async () => {
      const f = memoize(async (n) => n, { size: (n) => n, maxbytes: 10 });
      const calls = [6, 7, 11].map((n) => f(n));
      expect([f.cache_stats().bytes, await Promise.all(calls), f.cache_stats()]).toMatchObject([
        0,
        [6, 7, 11],
        { bytes: 7, currsize: 1 },
      ]);
    });

    test.each([-1, NaN, '1'])('refuses an answer of %p', (bytes) => {
      expect(counter(memoize, { size: () => bytes, maxbytes: 9 })).toThrow(
        errorWith('INVALID_ARGUMENT', /'size' must return/),
      );
    });
  });

  describe('dispose', () => {
    test('hears each reason, when the cache is whole again', () => {
      const heard = [];
      const f = counter(memoize, {
        maxsize: 2,
        dispose: (value, reason) => heard.push([value, reason, f.cache_info().currsize]),
      });
      [
        f('a'),
        f('b'),
        f('c'),
        f.cache_set(['b'], 'set'),
        f.cache_refresh('b'),
        f.cache_delete('c'),
        f.cache_clear(),
      ];
      expect(heard).toEqual([
        [1, 'evicted', 2],
        [2, 'replaced', 2],
        ['set', 'replaced', 2],
        [3, 'deleted', 1],
        [4, 'cleared', 0],
      ]);
    });

    test('gets what a promise fulfils with, even after it has left, and nothing that was never stored', async () => {
      const dispose = jest.fn();
      const f = memoize(async (n) => (n < 0 ? Promise.reject(n) : n), { dispose, ttl: (n) => n * 1e6 });
      const calls = [f(1), f(-1), f.cache_clear(), f(0), f(-2)];
      expect(dispose).not.toHaveBeenCalled();
      await Promise.allSettled(calls);
      expect(dispose.mock.calls).toEqual([[1, 'cleared']]);
    });

    test('spares an object that replaces itself', () => {
      const [dispose, connection] = [jest.fn(), {}];
      const f = memoize(() => connection, { dispose });
      [f(), f.cache_refresh(), f.cache_set([], connection), f.cache_delete()];
      expect(dispose.mock.calls).toEqual([[connection, 'deleted']]);
    });

    test('a failure becomes a warning and stops nothing', async () => {
      for (const dispose of [(n) => JSON.parse(`{${n}`), async (n) => JSON.parse(`{${n}`)]) {
        const f = memoize(Math.abs, { dispose });
        const warnings = await warningsOf(() => (f(1), f(2), f.cache_clear(), new Promise(setImmediate)));
        expect(warnings).toEqual(Array(2).fill(expect.stringMatching(/^FASTCACHE_DISPOSE.*abs.*JSON/)));
      }
    });

    test('a long chain of them does not use up the stack', () => {
      const f = memoize((n) => n, { dispose: (n) => f.cache_delete(n + 1) });
      for (let n = 0; n < 50_000; n++) f(n);
      expect([f.cache_delete(0), f.cache_info().currsize]).toEqual([true, 0]);
    });
  });

  test.each([
    '{}',
    '{ maxsize: 500, ttl: 1e6 }',
    '{ method: true }',
    "{ objects: 'hashable' }",
    '{ key: (a, b) => [{ a: by_identity(a) }, b] }',
    '{ async: true }',
  ])('a weak entry leaves with either argument, though its result refers to both: %s', (options) => {
    const main = async ([entry, options]) => {
      const { memoize, by_identity } = require(entry);
      class Thing {}
      const f = memoize((a, b) => [a, b], {
        weak: true,
        ...new Function('by_identity', `return ${options}`)(by_identity),
      });
      const [kept, self, dropped] = [new Thing(), {}, []];
      const isHit = (a, b) => f.call(self, a, b) === f.call(self, a, b);
      const hits = Array.from({ length: 100 }, (_, i) => {
        const thing = new Thing();
        dropped.push(new WeakRef(thing));
        return i % 2 ? isHit(kept, thing) : isHit(thing, kept);
      });
      const lasting = f.call(self, kept, kept);
      const before = f.cache_info().currsize;
      await tools.settle();
      return [
        hits.every(Boolean),
        before,
        dropped.filter((ref) => ref.deref()).length,
        f.cache_info().currsize,
        f.call(self, kept, kept) === lasting,
      ];
    };
    expect(inChild(main, [entry, options])).toEqual([true, 101, 0, 1, true]);
  });

  test('neither tags nor the list behind invalidate keep anything that has gone', () => {
    const main = async (entry) => {
      const { memoize } = require(entry);
      const options = { maxsize: 10, tags: (n) => [`n:${n}`], dispose() {} };
      const f = memoize(Math.abs, options);
      const round = async (from) => {
        for (let n = from; n < from + 100_000; n++) n % 10 ? f(n) : memoize(Math.abs, options)(n);
        return (await tools.settle()).heapUsed;
      };
      await round(0);
      const before = await round(1e5);
      await round(2e5);
      return (await round(3e5)) - before;
    };
    expect(inChild(main, entry)).toBeLessThan(400_000);
  });
});
