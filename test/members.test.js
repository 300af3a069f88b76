const { inspect } = require('node:util');
const { counter, errorWith, onBothEngines } = require('./support/engines');

onBothEngines(({ clru_cache, memoize, cache_of }) => {
  test('looks like the original, and takes new properties', () => {
    const tag = Symbol('tag');
    const area = Object.assign(function area(_width, _height) {}, { unit: 'm²', [tag]: 1 });
    const f = memoize(area);
    f.extra = true;
    expect([f.name, f.length, f.unit, f[tag], f.__wrapped__]).toEqual(['area', 2, 'm²', 1, area]);
    expect(Object.keys(f)).toEqual(['unit', 'extra']);
  });

  test('a cached function can be cached again', () => {
    const inner = counter(memoize);
    const outer = memoize(inner);
    [outer(), outer()];
    expect([outer.__wrapped__, outer.cache_info().hits, inner.cache_info().hits]).toEqual([inner, 1, 0]);
  });

  test('the members work detached, and looking changes neither counts nor order', () => {
    const f = counter(clru_cache, { maxsize: 2 });
    const { cache_info, cache_clear, cache_has, cache_peek, cache_delete, cache_set, cache_lock } = f;
    f('a');
    f('b');
    expect([cache_has('a'), cache_peek('a'), cache_has('z'), cache_peek('z')]).toEqual([
      true,
      1,
      false,
      undefined,
    ]);
    cache_set(['c', 1], 'set');
    expect([cache_has('a'), cache_has('b'), cache_info()]).toEqual([
      false,
      true,
      { hits: 0, misses: 2, maxsize: 2, currsize: 2 },
    ]);
    expect([f('c', 1), cache_delete('b'), cache_delete('b'), cache_lock(() => 7)]).toEqual([
      'set',
      true,
      false,
      7,
    ]);
    cache_clear();
    expect(cache_info()).toEqual({ hits: 0, misses: 0, maxsize: 2, currsize: 0 });
  });

  test.each([0, 1, 2, 3, 4, 9])('keeps a length of %i, and takes any number of arguments', (length) => {
    for (const options of [{}, { ttl: 1e9 }, { method: true }]) {
      const original = Object.defineProperty((...args) => args, 'length', { value: length });
      const f = memoize(original, options);
      const calls = [0, 1, 2, 3, 4, 20].map((count) => Array(count).fill(undefined));
      const results = calls.map((args) => f(...args));
      expect([f.length, f.name, results]).toEqual([length, '', calls]);
      expect(calls.every((args, at) => f(...args) === results[at])).toBe(true);
    }
  });

  test('the members can be replaced, each function on its own, and stay hidden', () => {
    const [f, g] = [counter(memoize), counter(memoize)];
    f.cache_clear = () => 'replaced';
    const spy = jest.spyOn(f, 'cache_info').mockReturnValue('spied');
    expect([f.cache_clear(), f.cache_info(), g.cache_clear()]).toEqual(['replaced', 'spied', undefined]);
    spy.mockRestore();
    expect([f.cache_info().hits, g.cache_has === g.cache_has, { ...g }]).toEqual([0, true, {}]);
  });

  test.each([
    ['a frozen function', Object.freeze],
    ['a proxy of the function', (f) => new Proxy(f, {})],
  ])('the members work on %s', (_, change) => {
    const f = change(counter(memoize));
    const { cache_clear } = f;
    expect([f(1), f(1), f.cache_info().hits, cache_clear(), f(1)]).toEqual([1, 1, 1, undefined, 2]);
  });

  test.each([null, 5])(
    'at maxsize %s, an instance shows no change, and may be frozen or a proxy',
    (maxsize) => {
      const f = memoize(() => ({}), { method: true, maxsize });
      for (const instance of [{ a: 1 }, Object.freeze({ a: 1 }), new Proxy({ a: 1 }, {})]) {
        const before = inspect(instance, { showHidden: true });
        expect(f.call(instance)).toBe(f.call(instance));
        expect([Reflect.ownKeys(instance), inspect(instance, { showHidden: true })]).toEqual([['a'], before]);
      }
      const selves = [0, -0, 1, '1', 1n, 'number 1', true, null, undefined];
      const g = counter(memoize, { method: true, maxsize: maxsize && 50 });
      expect([{}, ...selves, ...selves].map((self) => g.call(self)).at(-1)).toBe(selves.length + 1);
      expect(g.cache_info().currsize).toBe(selves.length + 1);
    },
  );

  test('a hot call sees each change', () => {
    const f = counter(memoize);
    const hot = () => [f(1), f(1), f(1)];
    expect(hot()).toEqual([1, 1, 1]);
    f.cache_set([1], 'x');
    expect(hot()).toEqual(['x', 'x', 'x']);
    f.cache_delete(1);
    f(2);
    expect(hot()).toEqual([3, 3, 3]);
    f.cache_clear();
    f(2);
    expect(hot()).toEqual([5, 5, 5]);
  });

  test('an unhashable argument throws under "error", and otherwise is not there', () => {
    const strict = counter(clru_cache);
    const lenient = counter(clru_cache, { unhashable: 'ignore' });
    const members = (f) => [
      () => f.cache_has([1]),
      () => f.cache_peek([1]),
      () => f.cache_delete([1]),
      () => f.cache_set([[1]], 1),
    ];
    for (const member of members(strict)) expect(member).toThrow(errorWith('UNHASHABLE'));
    expect(members(lenient).map((member) => member())).toEqual([false, undefined, false, undefined]);
    expect(lenient.cache_info()).toMatchObject({ misses: 0, currsize: 0 });
  });

  test('with `method`, the instance comes first', () => {
    const f = counter(memoize, { method: true });
    const [a, b] = [{}, {}];
    expect([f.call(a, 1), f.call(b, 1), f.call(a, 1), f.call(5, 1), f.call(5, 1), f(1)]).toEqual([
      1, 2, 1, 3, 3, 4,
    ]);
    f.cache_set(a, [2], { by: 'three arguments' });
    f.cache_set([b, 2], 'by two');
    expect([f.cache_peek(a, 2), f.call(b, 2)]).toEqual([{ by: 'three arguments' }, 'by two']);
    expect([f.cache_delete(a, 1), f.cache_has(a, 1), f.cache_has(b, 1)]).toEqual([true, false, true]);
  });

  test('bad arguments', () => {
    const f = counter(memoize);
    expect(() => f.cache_set(1, 2)).toThrow(errorWith('INVALID_ARGUMENT', /array of arguments/));
    expect(() => f.cache_set([1])).toThrow(errorWith('INVALID_ARGUMENT', /then a value/));
    expect(() => f.cache_lock('x')).toThrow(errorWith('INVALID_ARGUMENT', /function/));
    expect(() => cache_of(() => {})).toThrow(errorWith('NOT_CACHED'));
    expect(() => cache_of({}, 'toString')).toThrow(errorWith('NOT_CACHED', /"toString"/));
    expect(() => cache_of(null, 'x')).toThrow(errorWith('NOT_CACHED'));
  });

  test('cache_of reaches a plain cached function, also as a property', () => {
    const f = counter(memoize);
    f(1);
    expect([cache_of(f).cache_has(1), cache_of({ f }, 'f').cache_peek(1)]).toEqual([true, 1]);
  });
});
