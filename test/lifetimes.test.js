const { counter, deferred, errorWith, onBothEngines } = require('./support/engines');

onBothEngines(({ memoize }) => {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => jest.useRealTimers());
  const tick = (ms) => jest.advanceTimersByTimeAsync(ms);

  function controlled(options) {
    const runs = [];
    return [memoize(async () => runs[runs.push(deferred()) - 1].promise, options), runs];
  }

  describe('ttl as a function', () => {
    test('is asked once for each result, with its arguments', async () => {
      const ttl = jest.fn((_value, _name, life) => life);
      const f = counter(memoize, { ttl });
      const round = () => [Infinity, 10, 0, -1].map((life) => f('a', life));
      expect([round(), round(), ttl.mock.calls.length, ttl.mock.calls[1]]).toEqual([
        [1, 2, 3, 4],
        [1, 2, 5, 6],
        6,
        [2, 'a', 10],
      ]);
      await tick(10);
      expect(round()).toEqual([1, 7, 8, 9]);
      expect(f.cache_parameters()).toMatchObject({ ttl: undefined, ttl_function: ttl });
      expect(memoize(Number, f.cache_parameters()).cache_parameters()).toEqual(f.cache_parameters());
    });

    test.each([NaN, '5', undefined])('an answer of %p is an error for the caller', async (life) => {
      const error = errorWith('INVALID_ARGUMENT', /'ttl' must return milliseconds/);
      const [f, g] = [() => 1, async () => 1].map((fn) => memoize(fn, { ttl: () => life }));
      expect(f).toThrow(error);
      await expect(g()).rejects.toEqual(error);
      expect([f.cache_has(), g.cache_has()]).toEqual([false, false]);
    });

    test('0 shares a promise only while it is pending', async () => {
      const [f, runs] = controlled({ ttl: () => 0 });
      const first = f();
      await tick(1e9);
      expect(f()).toBe(first);
      runs[0].resolve(1);
      expect([await first, f.cache_info().currsize]).toEqual([1, 0]);
    });

    test('short lives are freed behind a long one', async () => {
      const dispose = jest.fn();
      const f = memoize((life) => life, { ttl: (life) => life, dispose });
      [1e9, 30, 10, 20].forEach((life) => f(life));
      await tick(25);
      f(1e8);
      expect(dispose.mock.calls).toEqual([
        [10, 'expired'],
        [20, 'expired'],
      ]);
    });
  });

  describe('stale_while_revalidate', () => {
    const OPTIONS = { ttl: 100, stale_while_revalidate: 50, tags: () => ['tag'] };

    async function expired(options = OPTIONS) {
      const [f, runs] = controlled(options);
      f.cache_set([], 'old');
      await tick(100);
      return [f, runs];
    }

    test('many calls get the old value and start one refresh, which a failure does not end', async () => {
      const [f, runs] = await expired();
      expect([await f(), await f(), await f(), runs.length]).toEqual(['old', 'old', 'old', 1]);
      runs[0].reject(new Error('down'));
      await tick(49);
      expect([await f(), runs.length]).toEqual(['old', 2]);
      await tick(1);
      const late = f();
      runs[1].resolve('new');
      expect([await late, await f(), runs.length]).toEqual(['new', 'new', 2]);
      expect(f.cache_stats()).toMatchObject({ hits: 6, misses: 0, stale: 4, errors: 1, currsize: 1 });
    });

    test('a refresh that outlasts every window is still stored, and one that fails then frees the entry', async () => {
      for (const [fate, currsize] of [
        ['resolve', 1],
        ['reject', 0],
      ]) {
        const dispose = jest.fn();
        const [f, runs] = await expired({ ...OPTIONS, dispose });
        f();
        await tick(1000);
        expect(f.cache_info().currsize).toBe(0);
        runs[0][fate]('new');
        await tick(0);
        expect([f.cache_info().currsize, dispose.mock.calls.length]).toEqual([currsize, 1]);
      }
    });

    test.each([['cache_delete'], ['cache_clear'], ['cache_invalidate', 'tag']])(
      'after %s nothing old is served, joined or stored',
      async (member, ...args) => {
        const [f, runs] = await expired();
        f();
        f[member](...args);
        const after = f();
        runs[1].resolve('new');
        runs[0].resolve('outdated');
        expect([await after, await tick(0), await f()]).toEqual(['new', undefined, 'new']);
      },
    );

    test('a refresh that asks for its own key gets the old value', async () => {
      const f = memoize(async () => `after ${await f()}`, OPTIONS);
      f.cache_set([], 'old');
      await tick(100);
      expect([await f(), await tick(0), await f()]).toEqual(['old', undefined, 'after old']);
    });
  });

  describe('stale_if_error', () => {
    test('covers a throw, for its window', async () => {
      const f = memoize(() => JSON.parse('{'), { ttl: 100, stale_if_error: 50 });
      f.cache_set([], 'old');
      await tick(149);
      expect([f(), f(), f.cache_has()]).toEqual(['old', 'old', false]);
      await tick(1);
      expect(f).toThrow(/JSON/);
      expect(f.cache_stats()).toMatchObject({
        hits: 0,
        misses: 3,
        stale: 2,
        errors: 3,
        expirations: 1,
        currsize: 0,
      });
    });

    test('callers share a run and its fall-back, unless the old value is deleted meanwhile', async () => {
      const [f, runs] = controlled({ ttl: 100, stale_if_error: 50, copy: true });
      f.cache_set([], ['old']);
      await tick(100);
      const calls = Promise.all([f(), f()]);
      runs[0].reject(new Error('down'));
      const [one, two] = await calls;
      expect([one, two, one === two, f.cache_stats().stale]).toEqual([['old'], ['old'], false, 2]);
      const last = f();
      f.cache_delete();
      runs[1].reject(new Error('down'));
      await expect(last).rejects.toThrow('down');
    });

    test('an entry is one promise from the start of its run', async () => {
      const [f, runs] = controlled({ ttl: 100, stale_if_error: 50 });
      f.cache_set([], 'old');
      await tick(100);
      const [first, second] = [f(), f()];
      runs[0].resolve('new');
      expect([await first, first === second, first === f()]).toEqual(['new', true, true]);
    });
  });

  describe.each([[{}], [{ ttl: 1e6 }], [{ method: true }]])('cache_refresh %p', (options) => {
    const bound = (f) =>
      options.method
        ? [f.bind(f), (...args) => f.cache_refresh(f, ...args), () => f.cache_delete(f)]
        : [f, f.cache_refresh, f.cache_delete];

    test('replaces the entry only on success, and counts no call', () => {
      const results = ['1', '2', '{'];
      const cached = memoize(() => JSON.parse(results.shift()), options);
      const [f, refresh] = bound(cached);
      expect([refresh(), f(), refresh(), f()]).toEqual([1, 1, 2, 2]);
      expect(refresh).toThrow(/JSON/);
      expect([f(), cached.cache_stats()]).toMatchObject([2, { hits: 3, misses: 0, errors: 1, currsize: 1 }]);
    });

    test('others get the old value meanwhile, and no older run or deleted one is stored', async () => {
      const [cached, runs] = controlled(options);
      const [f, refresh, remove] = bound(cached);
      f();
      runs[0].resolve('old');
      const [older, newer] = [refresh(), refresh()];
      expect(await f()).toBe('old');
      runs[2].resolve('newer');
      runs[1].resolve('older');
      expect([await newer, await older, await f()]).toEqual(['newer', 'older', 'newer']);
      const deleted = refresh();
      remove();
      runs[3].resolve('deleted');
      expect([await deleted, cached.cache_info().currsize]).toEqual(['deleted', 0]);
    });
  });

  test.each([
    [{ stale_if_error: 1 }, /'stale_if_error' needs 'ttl'/],
    [{ stale_while_revalidate: 1 }, /needs 'ttl'/],
    [{ stale_while_revalidate: 1, ttl: 1 }, /needs an async function/],
    [{ size: Number }, /'size' needs 'maxbytes'/],
    [{ weak: true, dispose: Number }, /'dispose' does not work with 'weak'/],
    [{ tags: ['a'] }, /'tags' must be a function/],
    [{ staleIfError: 1 }, /Did you mean 'stale_if_error'/],
    ...Object.entries({
      stale_if_error: 1,
      stale_while_revalidate: 1,
      tags: Array,
      size: Number,
      dispose: Number,
      weak: true,
    }).map(([name, value]) => [{ shared: 'a', ttl: 1, [name]: value }, new RegExp(`'${name}'.*'shared'`)]),
  ])('refuses %p at once', (options, message) => {
    expect(() => memoize(Number, options)).toThrow(errorWith('INVALID_OPTION', message));
  });

  test('a new option shows among the parameters only when it is set', () => {
    const namesWith = (options) => Object.keys(memoize(Number, options).cache_parameters());
    expect(namesWith({ weak: false, tags: null })).toHaveLength(13);
    expect(namesWith({ weak: true, tags: Array }).slice(13)).toEqual(['tags', 'weak']);
    expect(Object.keys(memoize(Number).cache_info())).toEqual(['hits', 'misses', 'maxsize', 'currsize']);
  });
});
