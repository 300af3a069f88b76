// One table of scenarios for every store. `expected` is what memory does. Where a store ends differently, `except`
// says how, and docs/stores.md lists the difference. The disk ends as Redis does.
// test/scenarios/play.js describes the tools that `play` gets.

/** The value 'old' expires at once, and any other never does, so that no scenario races a clock. */
const OLD_EXPIRES = (value) => (value === 'old' ? 1 : Infinity);
const TAGGED = { tags: () => ['tag'] };
const MINUTE = 60_000;

/** The changes that outdate a run, with the options that each needs. */
const CHANGES = [
  ['a delete', {}, (f) => f.cache_delete(1)],
  ['a clear', {}, (f) => f.cache_clear()],
  ['an invalidation', TAGGED, (f) => f.cache_invalidate('tag')],
];

const overlappingRuns = {
  'calls share a run': {
    async play({ call, run }) {
      const calls = [call(), call(), call()];
      await run(0).gives('a');
      return [await Promise.all(calls), await call()];
    },
    expected: [['a', 'a', 'a'], 'a'],
    counts: { runs: 1, hits: 3, misses: 1 },
  },
  'calls share a failure, which is not kept': {
    async play({ call, run }) {
      const calls = [call(), call(), call()];
      await run(0).fails('down');
      const failed = await Promise.all(calls);
      const again = call();
      await run(1).gives('a');
      return [failed, await again];
    },
    expected: [Array(3).fill('rejected: down'), 'a'],
    counts: { runs: 2, hits: 2, misses: 2, errors: 1 },
  },
  'a result that is not to be kept still reaches those who waited for it': {
    options: { ttl: () => 0 },
    async play({ call, run, peek }) {
      const calls = [call(), call()];
      await run(0).gives('a');
      return [await Promise.all(calls), await peek()];
    },
    expected: [['a', 'a'], undefined],
    counts: { runs: 1, hits: 1, misses: 1 },
  },
  'the members see a pending call': {
    async play({ f, call, run }) {
      const pending = call();
      await run(0).started();
      const seen = [await f.cache_has(1), f.cache_info().currsize, await f.cache_delete(1)];
      await run(0).gives('a');
      return [seen, await pending];
    },
    expected: [[true, 1, true], 'a'],
    except: { threads: [[false, 0, false], 'a'], redis: [[false, 0, false], 'a'] },
  },
  'a run that has lasted ttl gets no more callers': {
    options: { ttl: 300 },
    async play({ call, run, runs, sleep }) {
      const first = call();
      await run(0).started();
      await sleep(320);
      const second = call();
      await sleep(50);
      for (const at of runs.keys()) await run(at).gives(`run ${at}`);
      return [await first, await second];
    },
    expected: ['run 0', 'run 1'],
    except: { redis: ['run 0', 'run 0'] },
  },
};

const refreshes = {
  'a refresh stores its result, and counts as no call': {
    async play({ refresh, run, peek }) {
      const refreshed = refresh();
      await run(0).gives('a');
      return [await refreshed, await peek()];
    },
    expected: ['a', 'a'],
    counts: { hits: 0, misses: 0 },
  },
  'calls get the stored value during a refresh': {
    async play({ set, call, refresh, run }) {
      await set('stored');
      const refreshed = refresh();
      await run(0).started();
      const meanwhile = await call();
      await run(0).gives('new');
      return [meanwhile, await refreshed, await call()];
    },
    expected: ['stored', 'new', 'new'],
    counts: { runs: 1, hits: 2, misses: 0 },
  },
  'calls share the refresh of a key that has no entry': {
    async play({ call, refresh, run }) {
      const refreshed = refresh();
      await run(0).started();
      const joined = call();
      await run(0).gives('a');
      return [await refreshed, await joined];
    },
    expected: ['a', 'a'],
    counts: { runs: 1, hits: 1, misses: 0 },
  },
  'calls share the failure of such a refresh': {
    async play({ call, refresh, run, runs, sleep }) {
      const refreshed = refresh();
      await run(0).started();
      const joined = call();
      await run(0).fails('down');
      await sleep(50);
      if (runs.length > 1) await run(1).gives('its own');
      return [await refreshed, await joined];
    },
    expected: ['rejected: down', 'rejected: down'],
  },
  'a refresh that fails keeps the stored value': {
    async play({ set, refresh, run, peek }) {
      await set('stored');
      const refreshed = refresh();
      await run(0).fails('down');
      return [await refreshed, await peek()];
    },
    expected: ['rejected: down', 'stored'],
    counts: { errors: 1 },
  },
  'of refreshes that each start before the last has ended, each is stored': {
    async play({ set, refresh, run, peek }) {
      await set('stored');
      const [refreshed, seen] = [[refresh()], []];
      for (const at of [0, 1, 2]) {
        await run(at).started();
        refreshed.push(refresh());
        await run(at + 1).started();
        await run(at).gives(`run ${at}`);
        await refreshed[at];
        seen.push(await peek());
      }
      await run(3).gives('run 3');
      await refreshed[3];
      return [...seen, await peek()];
    },
    expected: ['run 0', 'run 1', 'run 2', 'run 3'],
  },
  ...each(
    [
      ['a miss', 'call'],
      ['a refresh', 'refresh'],
    ],
    (earlier, start) => {
      /** Starts the earlier run and then a refresh, ends them in this order, and gives the outcomes and the entry. */
      const race =
        (...endings) =>
        async (tools) => {
          const { refresh, run, peek } = tools;
          const outcomes = [tools[start]()];
          await run(0).started();
          outcomes.push(refresh());
          await run(1).started();
          for (const [at, how] of endings) {
            await run(at)[how](['earlier', 'later'][at]);
            await outcomes[at];
          }
          return [...(await Promise.all(outcomes)), await peek()];
        };
      return {
        [`a refresh that succeeds displaces ${earlier} that began before it`]: {
          play: race([1, 'gives'], [0, 'gives']),
          expected: ['earlier', 'later', 'later'],
        },
        [`a refresh replaces the result of ${earlier} that ends first`]: {
          play: race([0, 'gives'], [1, 'gives']),
          expected: ['earlier', 'later', 'later'],
        },
        [`a refresh that fails does not discard ${earlier} that is still running`]: {
          play: race([1, 'fails'], [0, 'gives']),
          expected: ['earlier', 'rejected: later', 'earlier'],
        },
        [`a refresh that fails does not discard the result of ${earlier}`]: {
          play: race([0, 'gives'], [1, 'fails']),
          expected: ['earlier', 'rejected: later', 'earlier'],
        },
        [`a refresh is stored though ${earlier} has failed meanwhile`]: {
          play: race([0, 'fails'], [1, 'gives']),
          expected: ['rejected: earlier', 'later', 'later'],
        },
      };
    },
  ),
  'a call joins the miss that a refresh overlaps': {
    async play({ call, refresh, run }) {
      const first = call();
      await run(0).started();
      const refreshed = refresh();
      await run(1).started();
      const second = call();
      await run(0).gives('miss');
      await first;
      await run(1).gives('refresh');
      return [await first, await second, await refreshed, await call()];
    },
    expected: ['miss', 'miss', 'refresh', 'refresh'],
  },
  'a call shares one of several refreshes of an expired entry': {
    options: { ttl: OLD_EXPIRES },
    async play({ expire, call, refresh, run }) {
      await expire('old');
      const refreshed = [refresh()];
      await run(0).started();
      refreshed.push(refresh());
      await run(1).started();
      const joined = call();
      await run(0).gives('first');
      await refreshed[0];
      await run(1).gives('second');
      return joined;
    },
    expected: 'second',
    except: { threads: 'first', redis: 'first' },
  },
  'a refresh whose result is not to be kept drops the stored value, but no later refresh': {
    options: { ttl: (value) => (value === 'unwanted' ? 0 : MINUTE) },
    async play({ set, refresh, run, peek }) {
      await set('stored');
      const first = refresh();
      await run(0).gives('unwanted');
      const alone = [await first, await peek()];
      await set('stored');
      const refreshed = [refresh()];
      await run(1).started();
      refreshed.push(refresh());
      await run(2).started();
      await run(1).gives('unwanted');
      await refreshed[0];
      await run(2).gives('wanted');
      return [alone, await Promise.all(refreshed), await peek()];
    },
    expected: [['unwanted', undefined], ['unwanted', 'wanted'], 'wanted'],
  },
};

const changesDuringARun = {
  ...each(CHANGES, (change, options, make) => ({
    [`after ${change}, an earlier run is neither joined nor stored`]: {
      options,
      async play({ f, call, run, peek }) {
        const before = call();
        await run(0).started();
        await make(f);
        const after = call();
        await run(1).started();
        await run(1).gives('new');
        await after;
        await run(0).gives('outdated');
        return [await before, await after, await peek()];
      },
      expected: ['outdated', 'new', 'new'],
    },
    [`after ${change}, no earlier refresh is stored`]: {
      options,
      async play({ f, set, refresh, run, peek }) {
        await set('stored');
        const refreshed = [refresh()];
        await run(0).started();
        refreshed.push(refresh());
        await run(1).started();
        await make(f);
        await run(0).gives('first');
        await run(1).gives('second');
        return [await Promise.all(refreshed), await peek()];
      },
      expected: [['first', 'second'], undefined],
    },
  })),
  'a value that is set outlasts a miss and a refresh that began before': {
    async play({ call, refresh, set, run, peek }) {
      const outcomes = [call()];
      await run(0).started();
      outcomes.push(refresh());
      await run(1).started();
      await set('set');
      const meanwhile = await call();
      await run(0).gives('miss');
      await run(1).gives('refresh');
      return [meanwhile, await Promise.all(outcomes), await peek()];
    },
    expected: ['set', ['miss', 'refresh'], 'set'],
  },
  'a call that shares a refresh gets its result, though the key is deleted meanwhile': {
    async play({ f, call, refresh, run, runs, sleep }) {
      const refreshed = refresh();
      await run(0).started();
      const joined = call();
      await sleep(50);
      await f.cache_delete(1);
      await run(0).gives('refresh');
      await Promise.race([joined, sleep(1000)]);
      if (runs.length > 1) await run(1).gives('its own');
      return [await refreshed, await joined];
    },
    expected: ['refresh', 'refresh'],
    except: { redis: ['refresh', 'its own'] },
  },
  'a change to another key disturbs no run': {
    async play({ f, call, run, peek }) {
      const pending = call();
      await run(0).started();
      await f.cache_set([2], 'two');
      await f.cache_delete(2);
      await run(0).gives('a');
      return [await pending, await peek()];
    },
    expected: ['a', 'a'],
  },
  'a run that fails after a clear counts as an error': {
    async play({ f, call, run }) {
      const pending = call();
      await run(0).started();
      await f.cache_clear();
      await run(0).fails('down');
      return pending;
    },
    expected: 'rejected: down',
    counts: { hits: 0, misses: 0, errors: 1 },
  },
  'a promise is set while it is pending': {
    async play({ f, outcome, peek, sleep }) {
      const setting = outcome(() => f.cache_set([1], sleep(100, 'promised')));
      await f.cache_delete(1);
      await sleep(120);
      return [await setting, await peek()];
    },
    expected: [undefined, undefined],
    except: { threads: ['rejected: ERR_FASTCACHE_NOT_DATA', undefined], redis: [undefined, 'promised'] },
  },
};

const expiry = {
  'an expired entry is not seen, and the next call runs': {
    options: { ttl: OLD_EXPIRES },
    async play({ f, expire, call, run, peek }) {
      await expire('old');
      const seen = [await f.cache_has(1), await peek()];
      const pending = call();
      await run(0).gives('new');
      return [seen, await pending, await peek()];
    },
    expected: [[false, undefined], 'new', 'new'],
    counts: { hits: 0, misses: 1, currsize: 1 },
  },
  'deleting an expired entry gives false': {
    options: { ttl: OLD_EXPIRES },
    async play({ f, expire }) {
      await expire('old');
      return f.cache_delete(1);
    },
    expected: false,
  },
  'a lifetime starts when the value is stored, and the entry then counts as an expiration': {
    options: { ttl: 400 },
    async play({ call, run, peek, sleep }) {
      const pending = call();
      await run(0).started();
      await sleep(420);
      await run(0).gives('a');
      const stored = [await pending, await peek()];
      await sleep(420);
      return [stored, await peek()];
    },
    expected: [['a', 'a'], undefined],
    counts: { currsize: 0, expirations: 1 },
  },
  'a ttl that throws fails the call, is no error of the run, and frees the key': {
    options: { ttl: (value) => (value === 'bad' ? NaN : MINUTE) },
    async play({ call, run }) {
      const calls = [call(), call()];
      await run(0).gives('bad');
      const failed = await Promise.all(calls);
      const again = call();
      await run(1).gives('good');
      return [failed, await again];
    },
    expected: [Array(2).fill('rejected: ERR_FASTCACHE_INVALID_ARGUMENT'), 'good'],
    counts: { misses: 2, errors: 0 },
  },
  'setting a value that is not to be kept drops the stored one': {
    options: { ttl: (value) => (value === 'unwanted' ? 0 : MINUTE) },
    async play({ set, peek }) {
      await set('stored');
      await set('unwanted');
      return peek();
    },
    expected: undefined,
  },
};

const REVALIDATING = { ttl: OLD_EXPIRES, stale_while_revalidate: MINUTE };
const FALLING_BACK = { ttl: OLD_EXPIRES, stale_if_error: MINUTE };

const oldValues = {
  'calls get the old value at once, and start one refresh': {
    options: REVALIDATING,
    async play({ f, expire, call, run, peek, until }) {
      await expire('old');
      const served = [...(await Promise.all([call(), call()])), await call(), await f.cache_has(1)];
      await run(0).gives('new');
      await until(peek);
      return [served, await call()];
    },
    expected: [['old', 'old', 'old', false], 'new'],
    counts: { runs: 1, hits: 4, misses: 0, stale: 3 },
  },
  'a background refresh that fails keeps the old value, and a later call tries again': {
    options: REVALIDATING,
    async play({ expire, call, run, runs, peek, until }) {
      await expire('old');
      await call();
      await run(0).fails('down');
      await until(async () => (await call()) === 'old' && runs.length === 2);
      await run(1).gives('new');
      return until(peek);
    },
    expected: 'new',
    counts: { runs: 2, misses: 0, errors: 1 },
  },
  'a refresh that hangs bars a background refresh only for as long as the old value lived': {
    options: REVALIDATING,
    async play({ expire, call, refresh, run, runs, peek, until }) {
      await expire('old');
      const hung = refresh();
      await run(0).started();
      await until(async () => (await call()) === 'old' && runs.length === 2);
      await run(1).gives('new');
      await until(peek);
      await run(0).gives('late');
      return [await hung, await peek()];
    },
    expected: ['late', 'new'],
  },
  'calls whose run fails get the old value': {
    options: FALLING_BACK,
    async play({ expire, call, run }) {
      await expire('old');
      const calls = [call(), call()];
      await run(0).fails('down');
      return Promise.all(calls);
    },
    expected: ['old', 'old'],
    counts: { runs: 1, hits: 1, misses: 1, stale: 2, errors: 1 },
  },
  'a refresh that fails gives its error, and not the old value': {
    options: FALLING_BACK,
    async play({ expire, refresh, run }) {
      await expire('old');
      const refreshed = refresh();
      await run(0).fails('down');
      return refreshed;
    },
    expected: 'rejected: down',
    counts: { stale: 0, errors: 1 },
  },
  'a refresh does not take the old value from a call whose run fails': {
    options: FALLING_BACK,
    async play({ expire, call, refresh, run }) {
      await expire('old');
      const pending = call();
      await run(0).started();
      const refreshed = refresh();
      await run(1).started();
      await run(0).fails('down');
      const served = await pending;
      await run(1).gives('new');
      return [served, await refreshed];
    },
    expected: ['old', 'new'],
  },
  'the window must still be open when the run fails': {
    options: { ttl: OLD_EXPIRES, stale_if_error: 200 },
    async play({ expire, call, run, sleep }) {
      await expire('old');
      const pending = call();
      await run(0).started();
      await sleep(210);
      await run(0).fails('down');
      return pending;
    },
    expected: 'rejected: down',
  },
  'past its window, an old value is not served': {
    options: { ttl: OLD_EXPIRES, stale_while_revalidate: 20, stale_if_error: MINUTE },
    async play({ expire, call, run, sleep }) {
      await expire('old');
      await sleep(30);
      const pending = call();
      await run(0).gives('new');
      return pending;
    },
    expected: 'new',
    counts: { hits: 0, misses: 1, stale: 0 },
  },
  'the old value does not cover an error of ttl': {
    options: { ...FALLING_BACK, ttl: (value) => (value === 'bad' ? NaN : 1) },
    async play({ expire, call, run }) {
      await expire('old');
      const pending = call();
      await run(0).gives('bad');
      return pending;
    },
    expected: 'rejected: ERR_FASTCACHE_INVALID_ARGUMENT',
  },
  ...each(CHANGES, (change, options, make) => ({
    [`after ${change}, the old value covers no failure`]: {
      options: { ...FALLING_BACK, ...options },
      async play({ f, expire, call, run }) {
        await expire('old');
        const pending = call();
        await run(0).started();
        await make(f);
        await run(0).fails('down');
        return pending;
      },
      expected: 'rejected: down',
    },
    [`after ${change}, a background refresh is neither joined nor stored`]: {
      options: { ...REVALIDATING, ...options },
      async play({ f, expire, call, run, peek }) {
        await expire('old');
        await call();
        await run(0).started();
        await make(f);
        const after = call();
        await run(1).gives('new');
        await after;
        await run(0).gives('outdated');
        return [await after, await peek()];
      },
      expected: ['new', 'new'],
    },
  })),
};

const DEADLINE = 'rejected: ERR_FASTCACHE_DEADLINE';

const deadlines = {
  'a run that hangs fails its callers, frees its key, and is not stored late': {
    options: { deadline: 300 },
    async play({ call, run, peek }) {
      const failed = await Promise.all([call(), call()]);
      await run(0).gives('late');
      const afterLate = await peek();
      const again = call();
      await run(1).gives('a');
      return [failed, afterLate, await again];
    },
    expected: [[DEADLINE, DEADLINE], undefined, 'a'],
    counts: { runs: 2, hits: 1, misses: 2, errors: 1 },
  },
  'a late rejection is no second error': {
    options: { deadline: 20 },
    async play({ call, run }) {
      const failed = await call();
      await run(0).fails('late');
      return failed;
    },
    expected: DEADLINE,
    counts: { errors: 1 },
  },
  'a refresh has the deadline too': {
    options: { deadline: 20 },
    async play({ set, refresh, peek }) {
      await set('stored');
      return [await refresh(), await peek()];
    },
    expected: [DEADLINE, 'stored'],
  },
  'the old value covers a run that hangs': {
    options: { ...FALLING_BACK, deadline: 20, on_error: true },
    async play({ expire, call, heard }) {
      await expire('old');
      return [await call(), heard];
    },
    expected: ['old', ['ERR_FASTCACHE_DEADLINE 1']],
  },
};

const REMEMBERING = { error_ttl: MINUTE };
const ONLY_DOWN = { transient: (error) => error === 'down' };

const rememberedFailures = {
  'calls get the same error, count as hits, and run nothing': {
    options: REMEMBERING,
    async play({ f, call, run, peek }) {
      const [first] = await Promise.all([call(), run(0).fails('down')]);
      return [first, await call(), await Promise.all([call(), call()]), await f.cache_has(1), await peek()];
    },
    expected: ['rejected: down', 'rejected: down', Array(2).fill('rejected: down'), false, undefined],
    counts: { runs: 1, hits: 3, misses: 1, errors: 1 },
  },
  'the function runs again afterwards, and other keys run meanwhile': {
    options: { error_ttl: (error, key) => (error === 'down' && key === 1 ? 200 : 0) },
    async play({ f, call, run, sleep }) {
      await Promise.all([call(), run(0).fails('down')]);
      const [other] = await Promise.all([f(2), run(1).gives('two')]);
      await sleep(210);
      await Promise.all([call(), run(2).fails('not remembered')]);
      return [other, (await Promise.all([call(), run(3).gives('a')]))[0]];
    },
    expected: ['two', 'a'],
  },
  ...each(CHANGES, (change, options, make) => ({
    [`${change} ends a failure`]: {
      options: { ...REMEMBERING, ...options },
      async play({ f, call, run }) {
        await Promise.all([call(), run(0).fails('down')]);
        await make(f);
        return (await Promise.all([call(), run(1).gives('a')]))[0];
      },
      expected: 'a',
    },
    [`after ${change}, an earlier run's failure is not remembered`]: {
      options: { ...REMEMBERING, ...options },
      async play({ f, call, run }) {
        const first = call();
        await run(0).started();
        await make(f);
        await Promise.all([first, run(0).fails('down')]);
        return (await Promise.all([call(), run(1).gives('a')]))[0];
      },
      expected: 'a',
    },
  })),
  'a set ends a failure, and so does a refresh that succeeds': {
    options: { ...REMEMBERING, ttl: OLD_EXPIRES },
    async play({ call, refresh, expire, run, sleep }) {
      await Promise.all([call(), run(0).fails('down')]);
      await expire('old');
      const [afterSet] = await Promise.all([call(), run(1).fails('down again')]);
      await Promise.all([refresh(), run(2).gives('old')]);
      await sleep(5);
      return [afterSet, (await Promise.all([call(), run(3).gives('a')]))[0]];
    },
    expected: ['rejected: down again', 'a'],
  },
  'a failure counts though its run has outlasted ttl, and others have begun since': {
    options: { ...REMEMBERING, ttl: 20 },
    async play({ call, run, sleep }) {
      const first = call();
      await run(0).started();
      for (let later = 0; later < 2; later++) await sleep(30).then(() => void call());
      await Promise.all([first, run(0).fails('down')]);
      await sleep(30);
      return call();
    },
    expected: 'rejected: down',
  },
  'failures count against maxsize': {
    options: { ...REMEMBERING, maxsize: 2 },
    async play({ f, outcome, run }) {
      for (const key of [0, 1, 2]) await Promise.all([outcome(() => f(key)), run(key).fails('down')]);
      return [await outcome(() => f(2)), (await Promise.all([f(0), run(3).gives('a')]))[0]];
    },
    expected: ['rejected: down', 'a'],
  },
  ...each(
    [
      ['stale_while_revalidate', REVALIDATING],
      ['stale_if_error', FALLING_BACK],
    ],
    (window, options) => ({
      [`under ${window}, calls get the old value and run nothing`]: {
        options: { ...options, ...REMEMBERING, on_error: true },
        async play({ expire, call, run, heard, until }) {
          await expire('old');
          await Promise.all([call(), run(0).fails('down')]);
          await until(() => heard.length > 0);
          return [await call(), await Promise.all([call(), call()]), heard];
        },
        expected: ['old', ['old', 'old'], ['down 1']],
        counts: { runs: 1, errors: 1, stale: 4 },
      },
      [`under ${window}, calls get the error once the window has closed`]: {
        options: { ttl: OLD_EXPIRES, [window]: 400, ...REMEMBERING },
        async play({ expire, call, run, sleep }) {
          await expire('old');
          await Promise.all([call(), run(0).fails('down')]);
          await sleep(400);
          return call();
        },
        expected: 'rejected: down',
        counts: { runs: 1 },
      },
      [`under ${window}, a failure that is not transient drops the old value`]: {
        options: { ...options, ...ONLY_DOWN },
        async play({ expire, call, run, sleep }) {
          await expire('old');
          await Promise.all([call(), run(0).fails('forbidden')]);
          await sleep(50);
          return (await Promise.all([call(), run(1).fails('down')]))[0];
        },
        expected: 'rejected: down',
      },
      [`under ${window}, a failure that is not transient is remembered in place of the old value`]: {
        options: { ...options, ...ONLY_DOWN, ...REMEMBERING },
        async play({ expire, call, run, sleep }) {
          await expire('old');
          await Promise.all([call(), run(0).fails('forbidden')]);
          const atOnce = await call();
          await sleep(50);
          return [atOnce, await call()];
        },
        expected: ['rejected: forbidden', 'rejected: forbidden'],
        counts: { runs: 1 },
      },
    }),
  ),
  'the old value covers a transient failure, and no other': {
    options: { ...FALLING_BACK, ...ONLY_DOWN },
    async play({ expire, call, run }) {
      await expire('old');
      const [covered] = await Promise.all([call(), run(0).fails('down')]);
      return [covered, ...(await Promise.all([call(), call(), run(1).fails('forbidden')]))];
    },
    expected: ['old', 'rejected: forbidden', 'rejected: forbidden', undefined],
  },
  'a refresh whose failure is not transient drops a fresh value too': {
    options: { ...FALLING_BACK, ...ONLY_DOWN },
    async play({ set, refresh, run, peek }) {
      await set('stored');
      return [(await Promise.all([refresh(), run(0).fails('forbidden')]))[0], await peek()];
    },
    expected: ['rejected: forbidden', undefined],
  },
  'a value that is set just after a failure that is not transient stays': {
    options: { ...FALLING_BACK, ...ONLY_DOWN },
    async play({ f, expire, call, run, runs, peek }) {
      await expire('old');
      const failed = call();
      await run(0).started();
      runs[0].reject('forbidden');
      await new Promise(setImmediate);
      await f.cache_set([1], 'set');
      return [await failed, await peek()];
    },
    expected: ['rejected: forbidden', 'set'],
  },
  'a promise from transient fails the call': {
    options: { ...FALLING_BACK, transient: async () => false },
    async play({ expire, call, run }) {
      await expire('old');
      return (await Promise.all([call(), run(0).fails('forbidden')]))[0];
    },
    expected: 'rejected: ERR_FASTCACHE_INVALID_ARGUMENT',
  },
  'a wrong answer of error_ttl fails the call, and nothing is remembered': {
    options: { error_ttl: () => 'soon' },
    async play({ call, run }) {
      const [first] = await Promise.all([call(), run(0).fails('down')]);
      return [first, (await Promise.all([call(), run(1).gives('a')]))[0]];
    },
    expected: ['rejected: ERR_FASTCACHE_INVALID_ARGUMENT', 'a'],
  },
  'a refresh fails while an earlier run is under way': {
    options: REMEMBERING,
    async play({ call, refresh, run }) {
      const first = call();
      await run(0).started();
      await Promise.all([refresh(), run(1).fails('down')]);
      const meanwhile = call();
      await run(0).gives('a');
      return [await first, await meanwhile, await call()];
    },
    expected: ['a', 'a', 'a'],
    except: { threads: ['a', 'rejected: down', 'a'] },
  },
};

const listeners = {
  'on_call hears of each call once, and of no member': {
    options: { on_call: true },
    async play({ call, refresh, peek, run, heard }) {
      await Promise.all([call(), call(), run(0).gives('a')]);
      await Promise.all([call(), peek()]);
      await Promise.all([refresh(), run(1).gives('b')]);
      return heard.sort();
    },
    expected: ['hit 1', 'hit 1', 'miss 1'],
  },
  'an old value that is served at once is stale': {
    options: { ...REVALIDATING, on_call: true },
    async play({ expire, call, heard }) {
      await expire('old');
      await Promise.all([call(), call()]);
      return heard;
    },
    expected: ['stale 1', 'stale 1'],
  },
  'a call that waits for a failure is a miss, and those after it are stale': {
    options: { ...FALLING_BACK, ...REMEMBERING, on_call: true },
    async play({ expire, call, run, heard }) {
      await expire('old');
      await Promise.all([call(), call(), run(0).fails('down')]);
      await call();
      return heard.sort();
    },
    expected: ['hit 1', 'miss 1', 'stale 1'],
  },
  'on_error does not hear of a background refresh whose error reaches a call that has joined it': {
    options: {
      ttl: (value) => (value === 'old' ? 600 : MINUTE),
      stale_while_revalidate: 300,
      on_error: true,
    },
    async play({ set, call, run, sleep, heard }) {
      await set('old');
      await sleep(610);
      const served = await call();
      await sleep(300);
      const joined = call();
      await sleep(50);
      await run(0).fails('down');
      return [served, await joined, heard];
    },
    expected: ['old', 'rejected: down', []],
  },
  'on_error hears once of a covered failure, and not of one that reaches a caller': {
    options: { ...FALLING_BACK, on_error: true },
    async play({ f, expire, call, refresh, run, heard }) {
      await expire('old');
      await Promise.all([call(), call(), run(0).fails('covered')]);
      await Promise.all([refresh(), run(1).fails('of a refresh')]);
      await f.cache_delete(1);
      await Promise.all([call(), run(2).fails('of a miss')]);
      return heard;
    },
    expected: ['covered 1'],
  },
};

/** Where these are refused, the scenario tests that. */
const controls = {
  'an entry that no call asks for expires, and is no old value': {
    options: { ttl: MINUTE, stale_if_error: MINUTE, max_idle: 100 },
    async play({ set, call, run, peek, sleep }) {
      await set('stored');
      await sleep(110);
      return [await peek(), (await Promise.all([call(), run(0).fails('down')]))[0]];
    },
    expected: [undefined, 'rejected: down'],
  },
  'under S3-FIFO, an entry that has been hit outlasts a scan': {
    options: { maxsize: 10, policy: 's3-fifo' },
    async play({ f, set, call, peek }) {
      await set('stored');
      await call();
      for (let key = 2; key < 50; key++) await f.cache_set([key], key);
      return peek();
    },
    expected: 'stored',
  },
  'entries are listed': {
    options: { keep_args: true },
    async play({ f, set }) {
      await set('stored');
      return Promise.all(f.cache_entries().flat());
    },
    expected: [[1], 'stored'],
  },
};

const counts = {
  'looking, setting and deleting count nothing': {
    async play({ f, set, peek }) {
      await set('a');
      return [await f.cache_has(1), await peek(), await f.cache_delete(1), await f.cache_delete(1)];
    },
    expected: [true, 'a', true, false],
    counts: { hits: 0, misses: 0, errors: 0, currsize: 0 },
  },
  'a value that is set counts in currsize': {
    async play({ f, set }) {
      await set('a');
      return f.cache_info().currsize;
    },
    expected: 1,
    except: { redis: 0 },
  },
  'the least recently used entry is evicted': {
    options: { maxsize: 2 },
    async play({ f, run }) {
      for (const [at, key] of [1, 2].entries()) await Promise.all([f(key), run(at).gives(key)]);
      await f(1);
      await Promise.all([f(3), run(2).gives(3)]);
      return Promise.all([1, 2, 3].map((key) => f.cache_has(key)));
    },
    expected: [true, false, true],
    except: { redis: [true, true, true] },
    counts: { currsize: 2, evictions: 1 },
  },
  'a clear zeroes the counts': {
    async play({ f, call, run, peek }) {
      await Promise.all([call(), call(), run(0).fails('down')]);
      await Promise.all([call(), run(1).gives('a')]);
      await f.cache_clear();
      return peek();
    },
    expected: undefined,
    counts: { hits: 0, misses: 0, errors: 0, stale: 0, currsize: 0, evictions: 0, expirations: 0 },
  },
  'an unhashable argument fails the call, and counts nothing': {
    options: { key: () => new Array(2 ** 24) },
    async play({ f }) {
      try {
        return await f().catch(({ code }) => `rejected: ${code}`);
      } catch ({ code }) {
        return `threw: ${code}`;
      }
    },
    expected: 'threw: ERR_FASTCACHE_UNHASHABLE',
    except: { threads: 'rejected: ERR_FASTCACHE_UNHASHABLE', redis: 'rejected: ERR_FASTCACHE_UNHASHABLE' },
    counts: { runs: 0, hits: 0, misses: 0, errors: 0 },
  },
};

/** The scenarios that `make` gives for each row. */
function each(rows, make) {
  return Object.assign({}, ...rows.map((row) => make(...row)));
}

module.exports = {
  'overlapping runs': overlappingRuns,
  refreshes,
  'changes during a run': changesDuringARun,
  expiry,
  'old values': oldValues,
  deadlines,
  'remembered failures': rememberedFailures,
  listeners,
  controls,
  counts,
};
