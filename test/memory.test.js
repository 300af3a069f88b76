const { inChild } = require('./support/child');
const { onBothEngines } = require('./support/engines');

const MiB = 2 ** 20;

onBothEngines((_, entry) => {
  test('a bounded cache is flat over ten million misses with ever-new strings and objects', () => {
    const growth = inChild(async (entry) => {
      class Thing {}
      const f = require(entry).clru_cache((text) => ({ text }), { maxsize: 1000 });
      const run = (from, to) => {
        for (let i = from; i < to; i++) f(`key ${i}`, i % 4 ? i : new Thing());
        return tools.settle();
      };
      tools.warmHeap();
      const before = await run(0, 2e6);
      const after = await run(2e6, 1e7);
      return {
        heap: after.heapUsed - before.heapUsed,
        rss: after.rss - before.rss,
        misses: f.cache_info().misses,
      };
    }, entry);
    expect(growth.misses).toBe(1e7);
    expect(growth.heap).toBeLessThan(4 * MiB);
    expect(growth.rss).toBeLessThan(32 * MiB);
  });

  test.each([
    ['objects with hashCode', '{ maxsize: 100 }', 'f(new Point(i))'],
    ['instances of a method', '{ maxsize: 100, method: true }', 'f.call({}, i)'],
    [
      'objects with hashCode that call themselves',
      '{ maxsize: 100 }',
      'f.cache_set([new Point(i)], f(new Point(i)))',
    ],
    ['unhashable arguments', "{ unhashable: 'ignore' }", 'f([i])'],
    ['property names', '{ maxsize: 100 }', "f({ ['name' + i]: i })"],
    ['expiring keys and no bound', '{ maxsize: null, ttl: 2 }', 'f(i)'],
  ])('and with ever-new %s', (_, options, call) => {
    const growth = inChild(
      async ([entry, options, call]) => {
        const f = require(entry).clru_cache(() => [], eval(`(${options})`));
        const run = new Function('f', 'Point', 'from', `for (let i = from; i < from + 4e5; i++) ${call}`);
        const { Point } = require('./test/support/engines');
        run(f, Point, 0);
        const before = await tools.settle();
        run(f, Point, 4e5);
        return (await tools.settle()).heapUsed - before.heapUsed;
      },
      [entry, options, call],
    );
    expect(growth).toBeLessThan(4 * MiB);
  });

  test('dropped functions are collected, also those whose results refer to them', () => {
    const result = inChild(async (entry) => {
      const big = 'x'.repeat(500_000);
      const makeSome = () =>
        Array.from({ length: 40 }, (_, i) => {
          const f = require(entry).memoize(() => ({ f }), [{}, { method: true }, { ttl: 1e6 }][i % 3]);
          [f(big), f(1), f(1), f.call(globalThis, 2)];
          return new WeakRef(f);
        });
      const refs = makeSome();
      const before = await tools.settle();
      for (let round = 0; round < 8; round++) refs.push(...makeSome()) && (await tools.settle());
      return {
        alive: refs.filter((ref) => ref.deref()).length,
        growth: process.memoryUsage.rss() - before.rss,
      };
    }, entry);
    expect(result.alive).toBe(0);
    // Without the native tables being freed, this would be 320 MiB.
    expect(result.growth).toBeLessThan(80 * MiB);
  });

  test('an entry that leaves lets go of its arguments and result', () => {
    const alive = inChild(async (entry) => {
      const { Point } = require('./test/support/engines');
      const ways = [(f) => f(0), (f) => f.cache_clear(), (f, argument) => f.cache_delete(argument)];
      const kept = [];
      const refs = ways.flatMap((leave) =>
        [new URL('a:'), new Point(1)].flatMap((argument) => {
          const f = require(entry).clru_cache(() => ({}), { maxsize: 1 });
          const result = [f(argument), f(argument), f(argument)][0];
          leave(f, argument);
          kept.push(f);
          return [new WeakRef(argument), new WeakRef(result)];
        }),
      );
      await tools.settle();
      return [refs.filter((ref) => ref.deref()).length, kept.length];
    }, entry);
    expect(alive).toEqual([0, 6]);
  });

  test.each([
    [null, 1],
    [20_000, 10_001],
  ])('instances whose results refer to them are collected at maxsize %s', (maxsize, currsize) => {
    const result = inChild(
      async ([entry, maxsize]) => {
        class Widget {}
        Widget.prototype.view = require(entry).memoize(
          function () {
            return { owner: this };
          },
          { method: true, maxsize },
        );
        const survivor = new Widget();
        const view = new WeakRef(survivor.view());
        const refs = Array.from({ length: 10_000 }, () => new Widget()).flatMap((widget) => {
          [widget.view(), widget.view()];
          return [new WeakRef(widget), new WeakRef(widget.view())];
        });
        await tools.settle();
        const alive = refs.filter((ref) => ref.deref()).length;
        return [alive, survivor.view() === view.deref(), survivor.view.cache_info().currsize];
      },
      [entry, maxsize],
    );
    expect(result).toEqual([0, true, currsize]);
  });

  test.each([null, 10])('at maxsize %s, a clear frees the results of instances that live on', (maxsize) => {
    const alive = inChild(
      async ([entry, maxsize]) => {
        const { memoize, cache_of } = require(entry);
        const [all, one] = [0, 1].map(() => ({ view: memoize(() => ({}), { method: true, maxsize }) }));
        const refs = [all, one].map((instance) => new WeakRef(instance.view()));
        all.view.cache_clear();
        cache_of(one, 'view').cache_clear();
        await tools.settle();
        return [
          refs.filter((ref) => ref.deref()).length,
          [all, one].map(({ view }) => view.cache_info().currsize),
        ];
      },
      [entry, maxsize],
    );
    expect(alive).toEqual([0, [0, 0]]);
  });

  test('objects keep their identities past the million that one WeakMap takes', () => {
    const answers = inChild((entry) => {
      const { by_identity, memoize } = require(entry);
      let runs = 0;
      const f = memoize(() => ++runs, { key: (object) => by_identity(object), maxsize: 10 });
      const early = {};
      const identity = by_identity(early);
      for (let i = 0; i < 2 ** 20; i++) f({});
      const [a, b] = [{}, Object.freeze({})];
      return [
        [a, b, a, b].map((object) => f(object) - 2 ** 20),
        by_identity(early) === identity,
        Reflect.ownKeys(a),
      ];
    }, entry);
    expect(answers).toEqual([[1, 2, 1, 2], true, []]);
  });

  test('a function that is never called takes under 2 KiB', () => {
    const bytes = inChild(async (entry) => {
      const wrap = () => require(entry).clru_cache(Math.abs, { maxsize: 1e6 });
      wrap();
      const before = await tools.settle();
      const functions = Array.from({ length: 10_000 }, wrap);
      const after = await tools.settle();
      return (after.heapUsed + after.external - before.heapUsed - before.external) / functions.length;
    }, entry);
    expect(bytes).toBeLessThan(2048);
  });
});

test('a million entries of two integers take at most 80 bytes each, and a clear gives them back', () => {
  const [each, left] = inChild(
    async () => {
      const f = require('fastcache').memoize((_, b) => b);
      const before = await tools.settle();
      for (let i = 0; i < 1e6; i++) f(2 ** 40 + i, i);
      const full = await tools.settle();
      f.cache_clear();
      return [full, await tools.settle()].map(({ rss }) => (rss - before.rss) / 1e6);
    },
    null,
    { flags: ['--max-semi-space-size=1'] },
  );
  expect(each).toBeLessThanOrEqual(80);
  expect(left).toBeLessThan(15);
});
