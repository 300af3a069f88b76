// deadline, error_ttl, transient, on_error and on_call. What holds in every store is in scenarios/table.js.

const { AsyncLocalStorage } = require('node:async_hooks');
const { randomUUID } = require('node:crypto');
const { inChild } = require('./support/child');
const { deferred, errorWith, onBothEngines } = require('./support/engines');
const { warningsOf } = require('./support/warnings');

const turn = () => new Promise(setImmediate);
const hang = () => new Promise(() => {});

const thrownBy = (action) => {
  try {
    return action();
  } catch (error) {
    return error;
  }
};

onBothEngines(({ memoize }, entry) => {
  describe('with fake timers', () => {
    beforeEach(() => jest.useFakeTimers({ doNotFake: ['setImmediate', 'nextTick'] }));
    afterEach(() => jest.useRealTimers());

    test('the deadline gives an Error that names the function, and its timer goes with the run', async () => {
      const f = memoize(
        async function load(hangs) {
          return hangs ? hang() : 'a';
        },
        { deadline: 50 },
      );
      expect([await f(false), jest.getTimerCount()]).toEqual(['a', 0]);
      const failed = f(true).catch((error) => error);
      jest.advanceTimersByTime(50);
      expect(await failed).toEqual(errorWith('DEADLINE', /load .* 50 ms/));
      expect((await failed).name).toBe('Error');
    });

    test('a late value is disposed of, unless it is the one that is stored', async () => {
      const [runs, disposed, pool] = [[], [], {}];
      const f = memoize(() => runs[runs.push(deferred()) - 1].promise, {
        async: true,
        deadline: 50,
        dispose: (...news) => disposed.push(news),
      });
      for (let run = 0; run < 2; run++)
        await Promise.all([f().catch(() => {}), jest.advanceTimersByTime(50)]);
      await Promise.all([f(), runs[2].resolve(pool)]);
      runs[0].resolve('late');
      runs[1].resolve(pool);
      await turn();
      expect([disposed, await f()]).toEqual([[['late', 'expired']], pool]);
    });

    test('a synchronous function throws the same error until error_ttl is over', () => {
      let runs = 0;
      const f = memoize(
        () => {
          throw new Error(`run ${++runs}`);
        },
        { error_ttl: 100, maxsize: 5 },
      );
      const first = thrownBy(f);
      jest.advanceTimersByTime(99);
      expect(thrownBy(f)).toBe(first);
      expect(f.cache_stats()).toMatchObject({ hits: 1, misses: 1, errors: 1, currsize: 1 });
      jest.advanceTimersByTime(1);
      expect([f.cache_info().currsize, thrownBy(f).message]).toEqual([0, 'run 2']);
    });

    test('a failure outlasts max_idle and an endless window, but not error_ttl', () => {
      const f = memoize(JSON.parse, { ttl: 5, stale_if_error: Infinity, max_idle: 10, error_ttl: 100 });
      const first = thrownBy(() => f('{'));
      jest.advanceTimersByTime(99);
      expect(thrownBy(() => f('{'))).toBe(first);
      jest.advanceTimersByTime(1);
      expect(f.cache_info().currsize).toBe(0);
    });
  });

  test('with a deadline, the promise keeps its own methods', async () => {
    const f = memoize(() => Object.assign(Promise.resolve(1), { json: () => 'body' }), {
      async: true,
      deadline: 1000,
    });
    expect([f().json(), await f()]).toEqual(['body', 1]);
  });

  test('a late rejection is not unhandled, and no timer keeps the process alive', () => {
    const seen = inChild(async (entry) => {
      const { memoize } = require(entry);
      const late = () => new Promise((_, reject) => setTimeout(reject, 30, new Error('late')));
      await memoize(async () => 1, { deadline: 2 ** 30 })();
      return memoize(late, { async: true, deadline: 5 })().catch(({ code }) => code);
    }, entry);
    expect(seen).toBe('ERR_FASTCACHE_DEADLINE');
  });

  test('a remembered error keeps no instance alive', () => {
    const isGone = inChild(async (entry) => {
      const f = require(entry).memoize(
        function () {
          throw { instance: this };
        },
        { method: true, error_ttl: 1e6 },
      );
      const ref = new WeakRef({});
      try {
        f.call(ref.deref());
      } catch {
        // That is what is remembered.
      }
      await new Promise(setImmediate);
      globalThis.gc();
      return [ref.deref() === undefined, f.cache_info().misses];
    }, entry);
    expect(isGone).toEqual([true, 1]);
  });

  test('the options see the arguments as they were, when a run fails later', async () => {
    const heard = [];
    const note = (answer) => (_, query) => (heard.push(query.page), answer);
    const f = memoize(async () => Promise.reject(await turn()), {
      ...{ objects: 'value', ttl: 0, stale_if_error: 1e6 },
      ...{ transient: note(true), error_ttl: note(0), on_error: note() },
    });
    await Promise.resolve(f.cache_set([{ page: 1 }], 'old')).then(turn);
    const query = { page: 1 };
    await warningsOf(async () => {
      const pending = f(query).catch(() => 'failed');
      query.page = 2;
      await pending;
    });
    expect(new Set(heard)).toEqual(new Set([1]));
  });

  test.each([
    [{ deadline: 0 }, 'OPTION_OUT_OF_RANGE', /deadline.*from 1/],
    [{ deadline: '5' }, 'INVALID_OPTION', /deadline.*milliseconds/],
    [{ deadline: 5 }, 'INVALID_OPTION', /deadline.*async function/],
    [{ error_ttl: NaN }, 'OPTION_OUT_OF_RANGE', /error_ttl/],
    [{ error_ttl: true }, 'INVALID_OPTION', /error_ttl.*milliseconds, or a function/],
    [{ transient: () => true, ttl: 5 }, 'INVALID_OPTION', /transient.*needs 'stale_/],
    [{ on_error: 'log' }, 'INVALID_OPTION', /on_error.*a function/],
    [{ on_call: {} }, 'INVALID_OPTION', /on_call.*a function/],
  ])('%p is refused', (options, code, message) => {
    expect(() => memoize(Number, options)).toThrow(errorWith(code, message));
  });

  test('the options show only when they are set, and can be given back', () => {
    const options = { deadline: 5, error_ttl: 6, transient: Boolean, on_error() {}, on_call() {} };
    const f = memoize(hang, { async: true, ttl: 1, stale_if_error: 1, ...options });
    expect(memoize(hang, f.cache_parameters()).cache_parameters()).toMatchObject(options);
    const unset = memoize(hang, { async: true, deadline: Infinity, error_ttl: null }).cache_parameters();
    expect(Object.keys(options).filter((name) => name in unset)).toEqual([]);
  });
});

describe.each([
  ['in memory', () => ({})],
  ['shared', () => ({ shared: randomUUID() })],
])('%s', (_, where) => {
  const { memoize } = require('fastcache');

  test('on_call is in the context of each caller', async () => {
    const [request, heard] = [new AsyncLocalStorage(), []];
    const on_call = (outcome, id) => heard.push(`${request.getStore()} ${outcome} ${id}`);
    const f = memoize(async (id) => (await turn(), id), { ...where(), on_call });
    await Promise.all(['a', 'b'].map((name) => request.run(name, f, 1)));
    for (const name of ['c', 'd']) await request.run(name, f, 1);
    expect(heard).toEqual(['a miss 1', 'b hit 1', 'c hit 1', 'd hit 1']);
  });

  test('a call that cannot be cached is a miss', () => {
    const heard = [];
    const on_call = (outcome) => heard.push(outcome);
    memoize(Number, { ...where(), maxsize: 0, on_call })(1);
    memoize(() => 1, { ...where(), objects: 'hashable', unhashable: 'ignore', on_call })([]);
    expect(heard).toEqual(['miss', 'miss']);
  });

  test('a listener that throws or rejects gives a warning, and changes no result', async () => {
    const on_call = (outcome) => (outcome === 'hit' ? Promise.reject(new Error('later')) : JSON.parse(''));
    const f = memoize(Number, { ...where(), on_call });
    const warnings = await warningsOf(async () => {
      expect([f('1'), f('1')]).toEqual([1, 1]);
      await turn();
    });
    expect(warnings).toEqual(
      [/JSON/, /later/].map(({ source }) =>
        expect.stringMatching(`LISTENER: on_call .* Number: .*${source}`),
      ),
    );
  });

  test('a synchronous failure is remembered for its key and its state alone', () => {
    const state = [0];
    const f = memoize(JSON.parse, { ...where(), state, error_ttl: 1e6 });
    const first = thrownBy(() => f('{'));
    expect([thrownBy(() => f('{')) === first, f('1')]).toEqual([true, 1]);
    state[0]++;
    expect(thrownBy(() => f('{'))).not.toBe(first);
    expect(f.cache_stats()).toMatchObject({ hits: 1, misses: 3, errors: 2 });
  });

  test('a failure is not remembered if the arguments have changed under its run', async () => {
    const load = async (query) => (await turn(), query.page === 2 ? Promise.reject('no page 2') : 'rows');
    const f = memoize(load, { ...where(), objects: 'value', error_ttl: 1e6 });
    const query = { page: 1 };
    await warningsOf(async () => {
      const pending = f(query);
      query.page = 2;
      await expect(pending).rejects.toBe('no page 2');
    });
    expect(await f({ page: 1 })).toBe('rows');
  });
});

test('a failure is known only to its own thread, and a value from another thread ends it', () => {
  const seen = inChild(async () => {
    const work = ({ fails }) => {
      const load = () => (globalThis.fails ? JSON.parse('{') : 'loaded');
      globalThis.fails = fails;
      return require('fastcache').memoize(load, { shared: 'flaky', ttl: 500, error_ttl: 1e6 });
    };
    const f = work({ fails: true });
    const outcome = () =>
      Promise.resolve()
        .then(() => f())
        .catch(() => 'failed');
    const before = [await outcome(), await outcome()];
    const { Worker } = require('node:worker_threads');
    await require('node:events').once(new Worker(`(${work})({})()`, { eval: true }), 'exit');
    before.push(await outcome(), f.cache_stats().misses);
    globalThis.fails = false;
    await globalThis.tools.sleep(510);
    return [...before, await outcome()];
  });
  expect(seen).toEqual(['failed', 'failed', 'loaded', 2, 'loaded']);
});

test('the failures of a shared function are freed once their time is up', () => {
  const isGone = inChild(async () => {
    const errors = [];
    const fail = (key) => {
      if (key < 0) return key;
      const error = new Error('down');
      errors.push(new WeakRef(error));
      throw error;
    };
    const f = require('fastcache').memoize(fail, { shared: 'failing', error_ttl: 200 });
    await Promise.allSettled([1, 2, 3].map(async (key) => f(key))).then(() => {});
    await globalThis.tools.sleep(210);
    f(-1);
    globalThis.gc();
    return errors.map((error) => error.deref() === undefined);
  });
  expect(isGone).toEqual([true, true, true]);
});
