// Real workers in child processes. Unless a test is about `timeout`, that is longer than the child may live,
// so a waiter that does not go on at once fails the test.

const { inChild } = require('./support/child');

const FIB_300 = '222232244629420445529739893461909967206666939096499764990979600';
const run = (main, argument) => inChild(main, argument, { timeout: 25_000 });

describe('four workers on fib(300n)', () => {
  const fibonacci = (mode) =>
    tools.pool(
      4,
      ({ mode, index, start, end }) => {
        const { clru_cache } = require('fastcache');
        const make = (shared, next) =>
          clru_cache((n) => (n < 2n ? n : next()(n - 1n) + next()(n - 2n)), { maxsize: 301, shared });
        const even = make('even', () => (mode === 'mutual' ? odd : even));
        const odd = make('odd', () => even);
        const draw = tools.random(index + 1);
        const results = new Set();
        tools.barrier(start, 4);
        for (let i = 0; i < 1000; i++) {
          if (mode !== 'plain' && draw(20) === 0) (draw(2) ? even : odd).cache_clear();
          results.add(String((mode === 'mutual' && index % 2 ? odd : even)(300n)));
        }
        tools.barrier(end, 4);
        return { results: [...results], info: even.cache_info() };
      },
      { mode, start: tools.gate(), end: tools.gate() },
    );

  test('compute each key once', () => {
    const info = { hits: 4000 + 598 - 301, misses: 301, maxsize: 301, currsize: 301 };
    expect(run(fibonacci, 'plain')).toEqual(Array(4).fill({ results: [FIB_300], info }));
  });

  test.each(['clears', 'mutual'])('are right with %s', (mode) => {
    expect(run(fibonacci, mode).map(({ results }) => results)).toEqual(Array(4).fill([FIB_300]));
  });
});

test('a cache outlives its workers, though the main thread never loads the addon', () => {
  const [first, second, loaded] = run(async () => {
    const visit = () => {
      const f = require('fastcache').memoize(() => Math.random(), { shared: 'lasting' });
      return { value: [f(), f(), f(), f()][3], info: f.cache_info() };
    };
    return [
      await tools.spawn(visit).result,
      await tools.spawn(visit).result,
      Object.keys(require.cache).some((file) => file.endsWith('.node')),
    ];
  });
  expect([second.value, second.info, loaded]).toEqual([
    first.value,
    { hits: 7, misses: 1, maxsize: null, currsize: 1 },
    false,
  ]);
});

test('four workers count to 40,000 under nested locks', () => {
  const totals = run(() =>
    tools.pool(
      4,
      ({ start, end }) => {
        const f = require('fastcache').memoize(() => 0, { shared: 'counter' });
        tools.barrier(start, 4);
        for (let i = 0; i < 10_000; i++) {
          f.cache_lock(() => {
            const count = f('n');
            f.cache_lock(() => f.cache_set(['n'], count + 1));
          });
        }
        tools.barrier(end, 4);
        return f('n');
      },
      { start: tools.gate(), end: tools.gate() },
    ),
  );
  expect(totals).toEqual(Array(4).fill(40_000));
});

describe('one slow key', () => {
  test.each([[{}], [{ maxbytes: 1 }]])('runs once for four workers %p', (options) => {
    const [results, runs] = run(async (options) => {
      const [asked, runs] = [tools.gate(), tools.gate()];
      const ask = ({ asked, runs, options }) => {
        const slow = () => {
          tools.raise(runs);
          tools.reach(asked, 4);
          // A call cannot signal once it is inside, so give the last one time to get there.
          Atomics.wait(tools.gate(), 0, 0, 300);
          return 'answer';
        };
        return require('fastcache').memoize(slow, {
          shared: 'slow',
          key: () => tools.raise(asked) * 0,
          ...options,
        })();
      };
      return [await tools.pool(4, ask, { asked, runs, options }), runs[0]];
    }, options);
    expect([results, runs]).toEqual([Array(4).fill('answer'), 1]);
  });

  test('runs once when async, while the waiters keep turning and stay alive', () => {
    const [results, runs] = run(async () => {
      const [turned, runs] = [tools.gate(), tools.gate()];
      const ask = ({ turned, runs }) => {
        const slow = async () => {
          tools.raise(runs);
          await tools.reachAsync(turned, 4);
          return tools.sleep(100, 'answer');
        };
        const answer = require('fastcache').memoize(slow, { shared: 'slow' })();
        // After this, only the wait itself keeps the worker alive.
        setTimeout(() => tools.raise(turned), 5);
        return answer;
      };
      return [await tools.pool(4, ask, { turned, runs }), runs[0]];
    });
    expect([results, runs]).toEqual([Array(4).fill('answer'), 1]);
  });

  test('different keys compute in parallel', () => {
    const meet = ({ index, inside }) =>
      require('fastcache').memoize((i) => (tools.barrier(inside, 3), i), { shared: 'meet' })(index);
    expect(run((source) => tools.pool(3, source, { inside: tools.gate() }), String(meet))).toEqual([0, 1, 2]);
  });

  test.each(['throws', 'hangs'])('is taken over when its runner %s', (fate) => {
    const result = run(async (fate) => {
      const [running, asked] = [tools.gate(), tools.gate()];
      const options = { shared: 'fragile', timeout: fate === 'hangs' ? 100 : 60_000 };
      const runner = tools.spawn(
        ({ fate, running, asked, options }) =>
          require('fastcache').memoize(() => {
            tools.raise(running);
            tools.reach(asked, fate === 'hangs' ? 2 : 1);
            throw new Error('failed');
          }, options)(1),
        { fate, running, asked, options },
      );
      await tools.reachAsync(running);
      const f = require('fastcache').memoize(() => 'taken over', {
        ...options,
        key: (x) => (tools.raise(asked), x),
      });
      const value = f(1);
      await runner.terminate();
      return [value, f.cache_info()];
    }, fate);
    expect(result).toMatchObject(['taken over', { hits: 0, misses: 2, currsize: 1 }]);
  });
});

test('two threads that need each other’s keys both finish, without waiting for the timeout', () => {
  const results = run(() =>
    tools.pool(
      2,
      ({ index, inside }) => {
        let nested = false;
        const f = require('fastcache').memoize(
          (key) => {
            if (nested) return key;
            nested = true;
            tools.barrier(inside, 2);
            f(1 - key);
            return key;
          },
          { shared: 'cycle' },
        );
        return f(index);
      },
      { inside: tools.gate() },
    ),
  );
  expect(results).toEqual([0, 1]);
});

test('two locks taken in opposite order give an error after the timeout', () => {
  const outcomes = run(() =>
    tools.pool(
      2,
      ({ index, inside }) => {
        const caches = ['a', 'b'].map((shared) =>
          require('fastcache').memoize(() => 0, { shared, timeout: 200 }),
        );
        try {
          return caches[index].cache_lock(
            () => (tools.barrier(inside, 2), caches[1 - index].cache_lock(() => 'entered')),
          );
        } catch (error) {
          return error.code;
        }
      },
      { inside: tools.gate() },
    ),
  );
  expect(outcomes).toContain('ERR_FASTCACHE_LOCK_TIMEOUT');
});

test('while another thread holds the lock, hits go on, changes time out, and results are not stored', () => {
  const result = run(async () => {
    const [locked, done] = [tools.gate(), tools.gate()];
    const { memoize } = require('fastcache');
    const f = memoize((x) => x, { shared: 'held', timeout: 50 });
    const g = memoize(async (x) => x, { shared: 'held async' });
    f('old');
    const holder = tools.spawn(
      ({ locked, done }) => {
        const [f, g] = [{ shared: 'held' }, { shared: 'held async', async: true }].map((options) =>
          require('fastcache').memoize(Number, options),
        );
        f.cache_lock(() => g.cache_lock(() => (tools.raise(locked), tools.reach(done))));
      },
      { locked, done },
    );
    await tools.reachAsync(locked);
    const changes = [
      f.cache_clear,
      () => f.cache_delete('old'),
      () => f.cache_set(['old'], 0),
      () => f.cache_lock(Date),
    ];
    const errors = await Promise.all(
      changes.map((change) => (async () => change())().catch((error) => error.code)),
    );
    const during = [f('old'), f('new'), f.cache_has('new')];
    const pending = g('async');
    await tools.sleep(20);
    during.push(g.cache_has('async'));
    tools.raise(done);
    await holder.result;
    return { errors, during, after: [await pending, g.cache_has('async')] };
  });
  expect(result).toEqual({
    errors: Array(4).fill('ERR_FASTCACHE_LOCK_TIMEOUT'),
    during: ['old', 'new', false, false],
    after: ['async', true],
  });
});

test('a thread that locks in a tight loop does not starve another', () => {
  const entered = run(async () => {
    const started = tools.gate();
    const hog = tools.spawn((started) => {
      const f = require('fastcache').memoize(Number, { shared: 'busy' });
      for (;;) f.cache_lock(() => (tools.raise(started), Atomics.wait(tools.gate(), 0, 0, 1)));
    }, started);
    await tools.reachAsync(started);
    const f = require('fastcache').memoize(Number, { shared: 'busy', timeout: 2000 });
    const entered = Array.from(
      { length: 20 },
      () => (tools.reach(started, started[0] + 1), f.cache_lock(() => true)),
    );
    await hog.terminate();
    return entered;
  });
  expect(entered).toEqual(Array(20).fill(true));
});

test('once a change has returned, no later call in any thread sees the old value', () => {
  const stale = run(async () => {
    const version = tools.gate();
    const reader = ({ version }) => {
      const f = require('fastcache').memoize(() => Atomics.load(version, 0), { shared: 'fresh' });
      let stale = 0;
      for (let least = 0; least < 3000;) {
        least = Atomics.load(version, 0) - 1;
        if (f(1) < least) stale++;
      }
      return stale;
    };
    const readers = tools.pool(2, reader, { version });
    const f = require('fastcache').memoize(Number, { shared: 'fresh' });
    while (f.cache_info().hits < 1000) await tools.sleep(1);
    // Each change returns before the next version is announced.
    for (let next = 1; next <= 3001; next++) {
      Atomics.store(version, 0, next);
      [f.cache_clear, () => f.cache_delete(1), () => f.cache_set([1], next)][next % 3]();
      for (const end = performance.now() + 0.05; performance.now() < end;);
    }
    return readers;
  });
  expect(stale).toEqual([0, 0]);
});

test('counts are exact while a thread idles, and after it is terminated', () => {
  const counts = run(async () => {
    const idle = tools.gate();
    const worker = tools.spawn((idle) => {
      const f = require('fastcache').memoize(Number, { shared: 'counts' });
      for (let i = 0; i < 10_000; i++) f(i % 10);
      tools.barrier(idle, 2);
    }, idle);
    await tools.reachAsync(idle);
    const f = require('fastcache').memoize(Number, { shared: 'counts' });
    const whileIdle = f.cache_info();
    f.cache_clear();
    f(1);
    await worker.terminate();
    return [whileIdle, f.cache_info()];
  });
  expect(counts).toMatchObject([
    { hits: 9990, misses: 10 },
    { hits: 0, misses: 1 },
  ]);
});

test('data arrives as it left, and no mutation reaches another thread', () => {
  const damaged = run(async () => {
    const visit = () => {
      const { sampleData } = require('./test/support/data');
      const f = require('fastcache').memoize((i) => sampleData()[i], { shared: 'data' });
      const damaged = sampleData().filter(
        (value, i) => !require('node:util').isDeepStrictEqual((f(i), f(i)), value),
      );
      for (const i of sampleData().keys()) if (Buffer.isBuffer(f(i))) f(i).fill(0);
      return [damaged.map(String), f.cache_info().misses === sampleData().length];
    };
    return [await tools.spawn(visit).result, await tools.spawn(visit).result];
  });
  expect(damaged).toEqual(Array(2).fill([[], true]));
});

test('runaway recursion leaves no key claimed', () => {
  const result = run(async () => {
    const f = require('fastcache').memoize((n) => f(n + 1), { shared: 'runaway' });
    const error = await (async () => f(0))().catch((error) => error.name);
    const visit = (depth) => {
      const f = require('fastcache').memoize((n) => n, { shared: 'runaway' });
      for (let n = 0; n <= depth + 1; n++) f(n);
      return f.cache_info().currsize - depth;
    };
    return [error, await tools.spawn(visit, f.cache_info().misses).result];
  });
  expect(result).toEqual(['RangeError', 2]);
});

test('a Piscina pool', () => {
  const { results, info } = run(async () => {
    const pool = new (require('piscina'))({
      filename: require.resolve('./test/fixtures/piscina-task'),
      minThreads: 3,
      maxThreads: 3,
    });
    const results = await Promise.all(Array.from({ length: 300 }, (_, i) => pool.run(i % 10)));
    await pool.destroy();
    return { results, info: require('./test/fixtures/piscina-task').cache_info() };
  });
  expect(results).toEqual(Array.from({ length: 300 }, (_, i) => ({ square: (i % 10) ** 2 })));
  expect(info).toMatchObject({ hits: 290, misses: 10 });
});

test('memory stays within maxbytes and the allowance over a million misses', () => {
  const [growth, misses] = inChild(
    async () => {
      const f = require('fastcache').memoize((i) => 'x'.repeat(i < 5e5 ? 1 : i % 600), {
        shared: 'bounded',
        maxbytes: 32 * 2 ** 20,
      });
      tools.warmHeap();
      const before = await tools.settle();
      for (let i = 0; i < 1e6; i++) [f(i), f(i)];
      return [(await tools.settle()).rss - before.rss, f.cache_info().misses];
    },
    null,
    { flags: ['--max-semi-space-size=1'] },
  );
  expect(misses).toBe(1e6);
  expect(growth).toBeLessThan((32 + 32) * 2 ** 20);
});

test('and when threads fill the cache in turn, each from its own heap', () => {
  const growth = inChild(async () => {
    const turn = tools.gate();
    const fill = ({ index, turn }) => {
      const f = require('fastcache').memoize(() => 'x'.repeat(4000), {
        shared: 'turns',
        maxbytes: 128 * 2 ** 20,
      });
      tools.raise(turn);
      tools.reach(turn, 5 + index);
      for (let i = 0; i < 20_000; i++) f(index, i);
      tools.barrier(turn, 10);
    };
    const workers = tools.pool(4, fill, { turn });
    await tools.reachAsync(turn, 4);
    const before = await tools.settle();
    tools.raise(turn);
    await tools.reachAsync(turn, 9);
    const after = await tools.settle();
    tools.raise(turn);
    await workers;
    return after.rss - before.rss;
  });
  expect(growth).toBeLessThan((128 + 4 * 32) * 2 ** 20);
});
