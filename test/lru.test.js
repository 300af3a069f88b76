const { counter, onBothEngines } = require('./support/engines');

test('each entry point runs on its own engine', () => {
  expect(require('fastcache').engine).toBe('native');
  expect(require('fastcache/pure').engine).toBe('js');
  expect(Object.keys(require('fastcache/pure')).sort()).toEqual(Object.keys(require('fastcache')).sort());
});

onBothEngines(({ clru_cache, memoize }) => {
  test('fib(300n)', () => {
    const fib = clru_cache({ maxsize: 325 })((n) => (n < 2n ? n : fib(n - 1n) + fib(n - 2n)));
    expect(fib(300n)).toBe(222232244629420445529739893461909967206666939096499764990979600n);
    expect(fib.cache_info()).toStrictEqual({ hits: 298, misses: 301, maxsize: 325, currsize: 301 });
  });

  test('fib over 0..15, by position and by keyword', () => {
    const byPosition = clru_cache((n) => (n < 2 ? n : byPosition(n - 1) + byPosition(n - 2)));
    const byKeyword = clru_cache(({ n }) => (n < 2 ? n : byKeyword({ n: n - 1 }) + byKeyword({ n: n - 2 })));
    const expected = [0, 1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233, 377, 610];
    expect(expected.map((_, n) => byPosition(n))).toEqual(expected);
    expect(expected.map((_, n) => byKeyword({ n }))).toEqual(expected);
    for (const fib of [byPosition, byKeyword])
      expect(fib.cache_info()).toMatchObject({ hits: 28, misses: 16 });
  });

  test.each([
    [0, { hits: 0, misses: 16, maxsize: 0, currsize: 0 }],
    [1, { hits: 6, misses: 10, maxsize: 1, currsize: 1 }],
    [2, { hits: 12, misses: 4, maxsize: 2, currsize: 2 }],
    [null, { hits: 13, misses: 3, maxsize: null, currsize: 3 }],
    [Infinity, { hits: 13, misses: 3, maxsize: null, currsize: 3 }],
    [-1, { hits: 13, misses: 3, maxsize: null, currsize: 3 }],
    [2 ** 53, { hits: 13, misses: 3, maxsize: 2 ** 53, currsize: 3 }],
  ])('maxsize %s', (maxsize, info) => {
    const f = clru_cache({ maxsize })((x) => x * 10);
    for (const x of [7, 9, 7, 9, 7, 9, 8, 8, 8, 9, 9, 9, 8, 8, 8, 7]) expect(f(x)).toBe(x * 10);
    expect(f.cache_info()).toEqual(info);
  });

  test('maxsize 0 builds no key', () => {
    const key = jest.fn();
    expect(clru_cache((list) => list.length, { maxsize: 0, key })([1, 2])).toBe(2);
    expect(key).not.toHaveBeenCalled();
  });

  test('the order stays exact after many hits on two functions', () => {
    const f = counter(clru_cache, { maxsize: 3 });
    const other = counter(clru_cache, { maxsize: 3 });
    for (let i = 0; i < 10_000; i++) [f(i % 3), other(2 - (i % 3))];
    f('new');
    other('new');
    expect([0, 1, 2].map((x) => f.cache_has(x))).toEqual([true, false, true]);
    expect([0, 1, 2].map((x) => other.cache_has(x))).toEqual([true, false, true]);
  });

  test('a hit during a miss spares the oldest entry', () => {
    const f = clru_cache((x) => (x === 'outer' ? f('a') : x), { maxsize: 2 });
    for (const x of ['a', 'b', 'a', 'a', 'b', 'b']) f(x);
    const g = clru_cache((x) => (x === 3 ? g(1) : x), { maxsize: 2 });
    for (const x of [1, 2, 1, 1, 2, 2, 3]) g(x);
    f('outer');
    expect(['a', 'b', 'outer'].map((x) => f.cache_has(x))).toEqual([true, false, true]);
    expect([1, 2, 3].map((x) => g.cache_has(x))).toEqual([true, false, true]);
  });

  test('a large cache stays right', () => {
    const f = memoize((a, b) => a * 1000 + b, { maxsize: 150_000 });
    let wrong = 0;
    for (let i = 0; i < 400_000; i++) {
      for (const n of [i, i >> 1, i % 50]) if (f(n % 997, n) !== (n % 997) * 1000 + n) wrong++;
    }
    expect([wrong, f.cache_info().currsize]).toEqual([0, 150_000]);
  });

  test('every result is cached', () => {
    for (const result of [undefined, null, false, 0, NaN, '']) {
      const f = memoize(() => result);
      expect([f(), f(), f()]).toEqual([result, result, result]);
      expect(f.cache_info()).toMatchObject({ hits: 2, misses: 1 });
    }
  });

  test('a throw passes through, counts a miss, and neither stores nor evicts', () => {
    const error = new Error('no');
    const f = clru_cache({ maxsize: 1 })((x) => {
      if (x < 0) throw error;
      return x;
    });
    f(1);
    expect(() => f(-1)).toThrow(error);
    expect(() => f(-1)).toThrow(error);
    expect([f.cache_has(1), f.cache_info()]).toEqual([true, { hits: 0, misses: 3, maxsize: 1, currsize: 1 }]);
  });

  test('the function gets exactly its arguments and `this`', () => {
    const f = memoize(function (...args) {
      return [this, args];
    });
    const self = { name: 'self' };
    for (const args of [[], [1], [1, 2], ['a', 'b', 'c'], [1, 2, 3, 4], [undefined]]) {
      expect(f.apply(self, args)).toEqual([self, args]);
    }
    expect(f.call({}, 1)).toEqual([self, [1]]);
  });
});
