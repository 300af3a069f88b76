const { exec, execFile } = require('node:child_process');
const { promisify } = require('node:util');
const { inChild } = require('./support/child');
const { deferred, onBothEngines } = require('./support/engines');
const { warningsOf } = require('./support/warnings');

onBothEngines(({ memoize }, entry) => {
  const OPTIONS = [[{}], [{ ttl: 1e6 }], [{ async: true }], [{ copy: true }], [{ maxsize: 0 }]];

  test.each(OPTIONS)("callers get a promise's own properties %p", async (options) => {
    const result = memoize(promisify(execFile), options)(process.execPath, ['-p', '1']);
    expect([result.child.pid > 0, (await result).stdout.trim()]).toEqual([true, '1']);
  });

  test.each(OPTIONS)('and its inherited methods, which see its private state %p', async (options) => {
    class Request extends Promise {
      #sent = 0;
      get sent() {
        return this.#sent;
      }
      send() {
        return ++this.#sent;
      }
    }
    const request = Request.resolve(5);
    const f = memoize(() => request, options);
    expect([f().send(), f().send(), f().sent, request.sent, await f()]).toEqual([1, 2, 2, 2, 5]);
    expect(f() === f()).toBe(!('copy' in options || 'maxsize' in options));
  });

  test.each([[{}], [{ ttl: 1e6 }]])("a settled entry lets go of its first caller's context %p", (options) => {
    const main = async ([entry, options]) => {
      const storage = new (require('node:async_hooks').AsyncLocalStorage)();
      const functions = [async (x) => x, (x) => Promise.resolve(x)].map((fn) =>
        require(entry).memoize(fn, options),
      );
      const stores = [];
      const call = (f, id) =>
        storage.run(
          stores[stores.push(new WeakRef({ id })) - 1].deref(),
          async () => (await f(id)) === storage.getStore().id,
        );
      const kept = await Promise.all(
        functions.flatMap((f) => Array.from({ length: 50 }, (_, id) => call(f, id))),
      );
      await tools.settle();
      return [
        kept.every(Boolean),
        stores.filter((store) => store.deref()).length,
        functions[0].cache_info().currsize,
      ];
    };
    expect(inChild(main, [entry, options])).toEqual([true, 0, 50]);
  });

  test('a run that outlasts ttl is stored, whatever is read or missed meanwhile', async () => {
    jest.useFakeTimers();
    const run = deferred();
    const f = memoize((key) => (key === 'slow' ? run.promise : key), { ttl: 100 });
    const slow = f('slow');
    jest.advanceTimersByTime(120);
    expect([f('other'), f.cache_has('slow'), f.cache_peek('slow'), f.cache_info().currsize]).toEqual([
      'other',
      false,
      undefined,
      1,
    ]);
    run.resolve('done');
    await slow;
    expect([f('slow') === slow, f.cache_info().currsize]).toEqual([true, 2]);
    jest.useRealTimers();
  });

  test('peeking at a copy causes no unhandled rejection', () => {
    const main = async (entry) => {
      const f = require(entry).memoize(() => Promise.reject(new Error('no')), { copy: true });
      const caught = f().catch(() => 'caught');
      f.cache_peek();
      return tools.sleep(10, await caught);
    };
    expect(inChild(main, entry)).toBe('caught');
  });

  test.each([[{}], [{ ttl: 1e6 }]])(
    'a result that can be used only once gets one warning %p',
    async (options) => {
      const warningsFor = (make, more) =>
        warningsOf(async () => {
          const f = memoize(make, { ...options, ...more });
          for (const key of [1, 2, 2]) await f(key);
          expect(f.cache_info().hits).toBe(1);
          f.cache_clear();
          await f(1);
        });
      const thenable = () => ({ then: (resolve) => resolve(1) });
      const spent = {
        response: () => new Response(''),
        stream: () => new ReadableStream(),
        keys: () => [].keys(),
      };
      for (const make of [
        ...Object.values(spent),
        async function later() {
          return [].keys();
        },
      ]) {
        expect(await warningsFor(make)).toEqual([
          expect.stringMatching(`^FASTCACHE_SUSPECT_RESULT.* ${make.name} .*only once.*'copy'`),
        ]);
      }
      expect(await warningsFor(thenable)).toEqual([expect.stringMatching(/thenable.*async: true/)]);
      const hostile = () => new Proxy({}, { get: (_, name) => (name === 'then' ? undefined : null.throws) });
      for (const quiet of [
        [thenable, { async: true }],
        [thenable, { async: false }],
        [spent.response, { copy: (r) => r.clone() }],
        [() => [1]],
        [() => ({ next() {} })],
        [hostile],
      ]) {
        expect(await warningsFor(...quiet)).toEqual([]);
      }
    },
  );

  test.each([0, 'now'])(
    'a fake Date that starts at %s expires entries, as does the real clock beside it',
    (start) => {
      const main = async ([entry, start]) => {
        const { timers } = require('node:test').mock;
        let runs = 0;
        const [f, brief] = [1e6, 5].map((ttl) => require(entry).memoize((_key) => ++runs, { ttl }));
        f('before');
        timers.enable({ apis: ['Date'], now: start === 0 ? 0 : Date.now() });
        const seen = [
          f(1),
          timers.tick(1e6 - 1),
          f(1),
          timers.tick(1),
          f.cache_info().currsize,
          f(1),
          brief(1),
        ];
        await tools.sleep(20);
        return [...seen, brief(1)].filter((value) => value !== undefined);
      };
      expect(inChild(main, [entry, start])).toEqual([2, 2, 0, 3, 4, 5]);
    },
  );

  test('copies work when the prototypes are frozen', () => {
    const main = (entry) => {
      [Object.prototype, Array.prototype].forEach(Object.freeze);
      const make = () => JSON.parse('{ "constructor": 1, "toString": { "valueOf": 2 } }');
      return [{ copy: true }, entry === 'fastcache' ? { shared: 'frozen' } : {}].map((options) => {
        const f = require(entry).memoize(make, options);
        return JSON.stringify([f(), f()]) === JSON.stringify([make(), make()]);
      });
    };
    expect(inChild(main, entry)).toEqual([true, true]);
  });

  test('promisify finds the custom form', async () => {
    expect(await promisify(memoize(exec))('echo hi')).toEqual({
      stdout: expect.stringMatching(/^hi/),
      stderr: '',
    });
  });

  test('a cached async function looks async, to memoize too', () => {
    const f = memoize(async () => {});
    expect([f.constructor.name, f[Symbol.toStringTag], memoize(() => {}).constructor.name]).toEqual([
      'AsyncFunction',
      'AsyncFunction',
      'Function',
    ]);
    const again = [memoize(f), memoize(f, { async: false }), memoize(f.bind(null), { async: false })];
    expect(again.map((g) => g.cache_parameters().async)).toEqual([true, false, false]);
  });
});
