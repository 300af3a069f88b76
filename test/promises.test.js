const { inChild, runNode } = require('./support/child');
const { deferred, onBothEngines } = require('./support/engines');

onBothEngines(({ memoize }, entry) => {
  /** A cached function whose promises the test settles, in `runs`. */
  function controlled(options) {
    const runs = [];
    return [memoize(() => runs[runs.push(deferred()) - 1].promise, options), runs];
  }

  test('concurrent calls share one run', async () => {
    const [m, runs] = controlled();
    const calls = [m(1), m(1), m(1)];
    runs[0].resolve(5);
    expect([await Promise.all(calls), await m(1), runs.length]).toEqual([[5, 5, 5], 5, 1]);
  });

  test.each([[{}], [{ ttl: 1e6 }], [{ copy: true }], [{ method: true }]])(
    'a rejection is gone before a caller sees it %p',
    async (options) => {
      let runs = 0;
      const m = memoize(
        () => (runs++ === 0 ? Promise.reject(new Error('once')) : Promise.resolve(5)),
        options,
      ).bind({});
      expect([await m(1).catch(() => m(1)), await m(1), runs]).toEqual([5, 5, 2]);
    },
  );

  test('eviction and clearing disturb no caller, and a late rejection spares a newer entry', async () => {
    const [m, runs] = controlled({ maxsize: 2 });
    const [a, b, c] = [m('a'), m('b'), m('c')];
    m.cache_clear();
    const [newB, newC] = [m('b'), m('c')];
    runs[0].resolve('A');
    runs[1].reject(new Error('late'));
    runs[2].resolve('C');
    await expect(b).rejects.toThrow('late');
    expect([await a, await c, m('b') === newB, m('c') === newC]).toEqual(['A', 'C', true, true]);
  });

  test('a promise from another realm counts', async () => {
    const foreign = require('node:vm').runInNewContext('() => Promise.reject(7)');
    const m = memoize(foreign);
    expect([await m().catch((error) => error), m.cache_has()]).toEqual([7, false]);
  });

  test('other thenables are ordinary values', () => {
    for (const thenable of [{ then: jest.fn() }, { then: jest.fn(), [Symbol.toStringTag]: 'Promise' }]) {
      const m = memoize(() => thenable, { async: false });
      expect([m() === thenable, m() === thenable, thenable.then.mock.calls]).toEqual([true, true, []]);
    }
  });

  test('cache_set stores a promise for an async function', async () => {
    for (const m of [memoize(async () => 1), memoize(() => Promise.resolve(1), { async: true })]) {
      m.cache_set([], 2);
      await expect(m()).resolves.toBe(2);
      m.cache_set([], Promise.reject(new Error('set')));
      await expect(m()).rejects.toThrow('set');
      await expect(m()).resolves.toBe(1);
    }
  });

  test('async: true turns values and throws into promises', async () => {
    const m = memoize((text) => JSON.parse(text), { async: true });
    await expect(m('1')).resolves.toBe(1);
    await expect(m('{')).rejects.toThrow(/JSON/);
  });

  test.each(['{}', '{ copy: true }', '{ maxsize: 0 }'])(
    'a rejection that nobody handles is reported %s',
    (options) => {
      const script = `require('${entry}').memoize(async () => { throw new Error('lost') }, ${options})()`;
      expect(runNode(['-e', script])).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('Error: lost'),
      });
    },
  );

  test('a rejection that is handled is not', () => {
    const main = async (entry) => {
      const fail = (options) => require(entry).memoize(() => Promise.reject(new Error('x')), options)();
      await Promise.allSettled([fail({}), fail({ copy: true })]);
      return tools.sleep(10, 'quiet');
    };
    expect(inChild(main, entry)).toBe('quiet');
  });
});
