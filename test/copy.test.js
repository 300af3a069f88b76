const { inChild } = require('./support/child');
const { errorWith, onBothEngines } = require('./support/engines');

onBothEngines(({ memoize }, entry) => {
  const copyOf = (value) => memoize(() => value, { copy: true })();

  test('no edit reaches the cache', () => {
    const original = { list: [1], bytes: Buffer.from([1]) };
    const f = memoize(() => original, { copy: true });
    for (const get of [f, f, f, f.cache_peek, () => original, f]) {
      const value = get();
      expect(value).toEqual({ list: [1], bytes: Buffer.from([1]) });
      value.list.push(2);
      value.bytes[0] = 9;
    }
  });

  test('nor through cache_set, a promise, or a function of the user', async () => {
    for (const copy of [true, (list) => [...list]]) {
      const f = memoize(async () => [1], { copy });
      const [a, b] = await Promise.all([f(), f()]);
      a.push(2);
      expect([b, await f()]).toEqual([[1], [1]]);
      f.cache_set([], b);
      b.push(3);
      expect(await f()).toEqual([1]);
    }
  });

  test('it applies to uncached calls too', () => {
    const constant = [1];
    expect(memoize(() => constant, { copy: true, maxsize: 0 })()).not.toBe(constant);
  });

  test('all data arrives whole', () => {
    const main = (entry) =>
      require('./test/support/data')
        .sampleData()
        .filter((value) => {
          const copy = require(entry).memoize(() => value, { copy: true })();
          return (
            !require('node:util').isDeepStrictEqual(copy, value) ||
            (copy === value && Object(value) === value)
          );
        })
        .map(String);
    expect(inChild(main, entry)).toEqual([]);
  });

  test('sharing within a result is kept, and depth does not overflow the stack', () => {
    const shared = new ArrayBuffer(4);
    const [a, b] = copyOf([new Uint8Array(shared), new Int8Array(shared)]);
    expect([a.buffer === b.buffer, a.buffer === shared]).toEqual([true, false]);

    let deep = null;
    for (let level = 0; level < 100_000; level++) deep = { deep };
    let depth = 0;
    for (let copy = copyOf(deep); copy; copy = copy.deep) depth++;
    expect(depth).toBe(100_000);
  });

  test('a result without end is refused', () => {
    const endless = () => Object.defineProperty({}, 'next', { get: endless, enumerable: true });
    expect(() => copyOf(endless())).toThrow(errorWith('NOT_DATA', /no end/));
  });

  test('frozenness and a null prototype are not kept', () => {
    const copy = copyOf(Object.freeze(Object.create(null)));
    expect([Object.isFrozen(copy), Object.getPrototypeOf(copy)]).toEqual([false, Object.prototype]);
  });

  test.each([
    [{ a: [0, () => {}] }, /result\.a\[1\] \(function\)/],
    [new Map([['k', new URL('https://example.com')]]), /result\.values\(\)\[0\] \(URL\)/],
    [Symbol('s'), /result \(symbol\)/],
    [{ [Symbol('s')]: 1 }, /result\[Symbol\(s\)\]/],
    [new Uint8Array(new SharedArrayBuffer(1)), /result\.buffer \(SharedArrayBuffer\)/],
  ])('what is not data is refused by name, and not stored: %#', async (value, message) => {
    const f = memoize(() => value, { copy: true });
    const g = memoize(async () => value, { copy: true });
    expect(f).toThrow(errorWith('NOT_DATA', message));
    await expect(g()).rejects.toEqual(errorWith('NOT_DATA', message));
    expect([f.cache_has(), g.cache_has()]).toEqual([false, false]);
  });
});
