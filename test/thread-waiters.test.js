// Calls that wait on a shared cache. Unless a test is about `timeout`, that is longer than the child may live.

const { randomUUID } = require('node:crypto');
const { memoize } = require('fastcache');
const { inChild } = require('./support/child');
const { deferred } = require('./support/engines');
const tools = require('./support/tools');

const run = (main, argument) => inChild(main, argument, { timeout: 25_000 });

describe('when a run fails', () => {
  test.each([false, true])('its thread does not keep overtaking a waiter (async: %s)', (async) => {
    const failuresSeen = run(async (async) => {
      const failures = tools.gate();
      const create = ({ failures, async }) => {
        const fail = () => {
          tools.raise(failures);
          throw new Error('down');
        };
        const slowly = () =>
          async ? tools.sleep(20).then(fail) : fail(Atomics.wait(tools.gate(), 0, 0, 20));
        return require('fastcache').memoize(slowly, { shared: 'down', async });
      };
      const retry = async ({ create, ...data }) => {
        for (const f = eval(create)(data); ;) await (async () => f())().catch(() => {});
      };
      const worker = tools.spawn(retry, { create: String(create), failures, async });
      const [f, seen] = [create({ failures, async }), []];
      while (seen.length < 9) {
        await tools.reachAsync(failures, failures[0] + 2);
        const before = failures[0];
        await (async () => f())().catch(() => seen.push(failures[0] - before));
      }
      await worker.terminate();
      return seen;
    }, async);
    // That is the run that it waited for, and its own. On a busy machine a waiter can miss a turn.
    expect(failuresSeen.sort((a, b) => a - b)[4]).toBeLessThanOrEqual(2);
  });

  test('a first waiter whose thread is blocked does not strand the next', () => {
    const results = run(async () => {
      const stage = tools.gate();
      const runs = [];
      const f = require('fastcache').memoize(
        async () => (runs.length > 0 ? 'second' : new Promise((_, reject) => runs.push(reject))),
        { shared: 'line' },
      );
      const failed = f().catch(String);
      const blocked = tools.spawn((stage) => {
        const waiting = require('fastcache').memoize(async () => 'blocked', { shared: 'line' })();
        tools.barrier(stage, 2);
        return waiting;
      }, stage);
      await tools.reachAsync(stage);
      runs[0]('down');
      const results = [await failed, await f()];
      tools.raise(stage);
      return [...results, await blocked.result];
    });
    expect(results).toEqual(['down', 'second', 'second']);
  });
});

test.each([
  ['this', false, 1],
  ['another', false, 1],
  ['this', true, 100],
  ['another', true, 100],
])('100 waiters for a run in %s thread, with copy: %s, get %i objects', (where, copy, count) => {
  const main = async ({ where, copy }) => {
    const stage = tools.gate();
    const call = ({ stage, copy }) => {
      const rows = async () => (tools.raise(stage), await tools.reachAsync(stage, 2), [{ id: 1 }]);
      const f = require('fastcache').memoize(rows, { shared: 'rows', copy });
      return Promise.all(Array.from({ length: 100 }, () => f()));
    };
    const other = where === 'another' && tools.spawn(call, { stage, copy });
    if (other) await tools.reachAsync(stage);
    const waiting = call({ stage, copy });
    tools.raise(stage);
    const [results] = await Promise.all([waiting, other.result]);
    return new Set(results).size;
  };
  expect(run(main, { where, copy })).toBe(count);
});

test('200 calls of a slow function in one thread make at most one more run for each timeout', async () => {
  let runs = 0;
  const f = memoize(async () => (runs++, tools.sleep(300)), { shared: randomUUID(), timeout: 100 });
  const start = performance.now();
  await Promise.all(Array.from({ length: 200 }, () => f()));
  expect(runs).toBeLessThanOrEqual(1 + (performance.now() - start) / 100);
});

test.each(['disabled', 'async'])("with atomics: '%s', an idle Piscina worker ends its runs", (atomics) => {
  const result = run(async (atomics) => {
    const filename = require.resolve('./test/fixtures/piscina-task');
    const pool = new (require('piscina'))({
      filename: require.resolve('./test/fixtures/piscina-pending-task'),
      atomics,
    });
    await pool.run(7);
    const value = await require(filename)(7);
    await pool.destroy();
    return [value, require(filename).cache_info()];
  }, atomics);
  expect(result).toMatchObject([{ square: 49 }, { hits: 1, misses: 1 }]);
});

describe('arguments and state that change', () => {
  /** Two functions on one name, which share no rejection, as if they were in two threads. */
  function pair(options) {
    const [runs, shared] = [[], randomUUID()];
    const rows = async (query) => {
      const run = deferred();
      await runs[runs.push(run) - 1].promise;
      return `page ${query.page}`;
    };
    const started = async (at) => {
      while (runs.length <= at) await tools.sleep(1);
      return runs[at];
    };
    return [memoize(rows, { ...options, shared }), memoize(rows, { ...options, shared }), started];
  }

  test.each(['fails', 'is outdated', 'times out'])(
    'a waiter runs on the arguments of its call after the run that it waited for %s',
    async (fate) => {
      const [f, g, started] = pair({ timeout: fate === 'times out' ? 20 : 60_000 });
      const [first, query] = [{ page: 1 }, { page: 1 }];
      f(first).catch(() => {});
      const waiting = g(query);
      query.page = 2;
      if (fate === 'is outdated') first.page = 3;
      if (fate !== 'times out') (await started(0))[fate === 'fails' ? 'reject' : 'resolve']();
      (await started(1)).resolve();
      expect([await waiting, await f.cache_peek({ page: 1 }), f.cache_info().currsize]).toEqual([
        'page 1',
        'page 1',
        1,
      ]);
    },
  );

  describe.each(['a miss', 'a refresh', 'a waiter that took over'])('during the run of %s', (kind) => {
    test.each(['an argument', 'the state'])('a change to %s keeps the result out', async (what) => {
      const [state, query] = [{ version: 1 }, { page: 1 }];
      const [f, g, started] = pair({ state });
      const takesOver = kind === 'a waiter that took over';
      if (takesOver) f({ page: 1 }).catch(() => {});
      const pending = kind === 'a refresh' ? g.cache_refresh(query) : g(query);
      if (takesOver) (await started(0)).reject();
      const running = await started(takesOver ? 1 : 0);
      if (what === 'the state') state.version++;
      else query.page++;
      running.resolve();
      expect([await pending, f.cache_info().currsize]).toEqual([`page ${query.page}`, 0]);
    });
  });
});

describe('the lock', () => {
  test.each(['a call', 'cache_set'])('a cycle of two locks, a miss and %s is broken', (step) => {
    const meet = ({ index, step, inside }) => {
      const caches = ['a', 'b'].map((shared) => require('fastcache').memoize(String, { shared }));
      const other = caches[1 - index];
      return caches[index].cache_lock(() => {
        tools.barrier(inside, 2);
        if (index === 0 && step === 'cache_set') other.cache_set([1], '1');
        return other(1);
      });
    };
    const main = ({ meet, step }) => tools.pool(2, meet, { step, inside: tools.gate() });
    expect(run(main, { meet: String(meet), step })).toEqual(['1', '1']);
  });

  test('is not refused because another thread has just given up waiting for it', () => {
    const stored = run(async () => {
      const [locked, gaveUp] = [tools.gate(), tools.gate()];
      const impatient = async ({ locked, gaveUp }) => {
        const f = require('fastcache').memoize(Number, { shared: 'free', timeout: 0 });
        for (let round = 1; round <= 10; round++) {
          tools.reach(locked, round);
          await (async () => f.cache_clear())().catch(() => tools.raise(gaveUp));
        }
      };
      const worker = tools.spawn(impatient, { locked, gaveUp });
      const f = require('fastcache').memoize(Number, { shared: 'free', timeout: 0 });
      for (let round = 1; round <= 10; round++) {
        f.cache_lock(() => (tools.raise(locked), tools.reach(gaveUp, round)));
        [() => f(round), () => f.cache_set([round], 0), () => f.cache_lock(() => f(round))][round % 3]();
      }
      await worker.result;
      return f.cache_info().currsize;
    });
    expect(stored).toBe(10);
  });
});

test('a refresh in another thread displaces a miss only by succeeding', () => {
  const stored = run(async () => {
    const runs = [];
    const f = require('fastcache').memoize(async () => new Promise((resolve) => runs.push(resolve)), {
      shared: 'refreshed',
    });
    const misses = [f('fails'), f('succeeds')];
    await tools.spawn(async () => {
      const refresh = async (fate) => (fate === 'fails' ? Promise.reject(new Error('down')) : 'refresh');
      const { cache_refresh } = require('fastcache').memoize(refresh, { shared: 'refreshed' });
      await Promise.allSettled([cache_refresh('fails'), cache_refresh('succeeds')]);
    }).result;
    runs.forEach((resolve) => resolve('miss'));
    return [await Promise.all(misses), await f.cache_peek('fails'), await f.cache_peek('succeeds')];
  });
  expect(stored).toEqual([['miss', 'miss'], 'miss', 'refresh']);
});
