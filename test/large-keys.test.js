// Large parts of keys are kept once, and no cost of a key grows with the size of its cache.

const { inChild } = require('./support/child');
const { Point, counter, errorWith, onBothEngines } = require('./support/engines');
const { random } = require('./support/tools');

const { freeze } = Object;
const MiB = 2 ** 20;
const numbers = (length, first = 0) => Array.from({ length }, (_, i) => (i === 0 ? first : i));

onBothEngines(({ memoize }, entry) => {
  const byValue = (options) => counter(memoize, { objects: 'value', ...options });

  test('equal contents are one key at every size, frozen or not', () => {
    const f = byValue();
    const makers = [
      (size, last) => [...numbers(size), last],
      (size, last) => Object.fromEntries(numbers(size >> 1).map((i) => [`n${i}`, last])),
      (size, last) => ['x'.repeat(4 * size) + last],
      (size, last) => [(1n << BigInt(16 * size)) + BigInt(last)],
    ];
    for (let size = 116; size < 140; size += 2) {
      for (const make of makers) {
        const frozen = freeze(make(size, 1));
        const results = [frozen, frozen, frozen, frozen, make(size, 1), make(size, 2)].map((part) =>
          f('a', part),
        );
        expect(results.map((result) => result - results[0])).toEqual([0, 0, 0, 0, 0, 1]);
      }
    }
  });

  test('a large parsed query equals the plain object', () => {
    const f = byValue();
    const plain = Object.fromEntries(numbers(200).map((i) => [`n${i}`, i]));
    expect(f(Object.assign(Object.create(Object.create(null)), plain))).toBe(f(plain));
  });

  test.each([1, 5, 40])('at maxsize %i, keys that share large parts behave as in a plain LRU', (maxsize) => {
    const draw = random(maxsize);
    const makers = [
      (n) => freeze(numbers(300, n)),
      (n) => freeze([freeze(numbers(300, n)), freeze(numbers(300, n + 1)), ...numbers(200)]),
      (n) => freeze([freeze(numbers(300, n)), ...numbers(70)]),
      (n) => [new Point(n, 0), ...numbers(200)],
      (n) => ({ text: 'x'.repeat(900) + n }),
      (n) => new Float64Array(numbers(200, n)),
    ];
    const lasting = makers.map((make) => [0, 1, 2].map(make));
    const state = { table: lasting[0][0], round: 0 };
    const model = new Map();
    let [runs, wrong] = [0, 0];
    const f = memoize(
      (_, fails) => {
        if (fails) throw new Error('down');
        return ++runs;
      },
      { objects: 'value', maxsize, state: maxsize === 5 ? state : undefined },
    );
    for (let step = 0; step < 6000; step++) {
      const [kind, n, action] = [draw(makers.length), draw(3), draw(40)];
      const part = draw(3) ? lasting[kind][n] : makers[kind](n);
      if (action === 0 && maxsize === 5) state.table = lasting[0][(state.round = draw(2))];
      const extra = draw(2);
      const [name, argument] = [`${kind} ${n} ${extra} ${state.round}`, extra ? [part, 1] : part];
      if (action === 1) {
        expect(() => f(argument, true)).toThrow('down');
      } else if (action < 6) {
        if (f.cache_delete(argument) !== model.delete(name)) wrong++;
      } else if (action < 10) {
        if (f.cache_peek(argument) !== model.get(name)) wrong++;
      } else {
        const expected = model.get(name) ?? runs + 1;
        if (f(argument) !== expected) wrong++;
        model.delete(name);
        if (model.set(name, expected).size > maxsize) model.delete(model.keys().next().value);
      }
    }
    expect([wrong, f.cache_info().currsize]).toEqual([0, model.size]);
  });

  test('a long string stays in its keys when they move to another index', () => {
    const f = counter(memoize);
    const texts = ['x', 'y'].map((letter) => letter.repeat(2000));
    const all = () => numbers(3000).map((i) => f(texts[i < 1000 ? 0 : 1], i % 1000, i >= 2000));
    expect(all()).toEqual(all());
  });

  test('a getter may clear the cache between two large parts', () => {
    const f = byValue();
    const make = (read) => [
      numbers(300),
      Object.defineProperty({}, 'x', { get: read, enumerable: true }),
      numbers(300, 1),
    ];
    const results = [f(make(() => f.cache_clear())), f(make(() => {})), f(make(() => {}))];
    expect(results).toEqual([1, 2, 2]);
  });

  test('a change to a large state keeps out the result of a run', async () => {
    const state = { list: numbers(500) };
    const f = memoize(async () => state.list[0], { state });
    const running = f();
    state.list[0] = 1;
    await running;
    state.list[0] = 0;
    expect(f.cache_has()).toBe(false);
    await f();
    expect(f.cache_has()).toBe(true);
  });

  test('a part counts towards the limit each time that a key has it', () => {
    const f = byValue();
    const part = freeze(['x'.repeat(2 ** 23)]);
    expect([f(part), f(part), f(part), f(part, part, part)]).toEqual([1, 1, 1, 2]);
    expect(() => f(part, part, part, part)).toThrow(errorWith('UNHASHABLE', /64 MiB/));
  });

  test('a frozen table is not read again for a new key', () => {
    let reads = 0;
    const table = new Proxy(freeze(numbers(500)), {
      get: (target, name) => (name === '7' && reads++, target[name]),
    });
    const f = byValue({ maxsize: 1, state: { table } });
    for (let i = 0; i < 100; i++) f(table, i);
    expect(reads).toBeLessThan(5);
  });

  test.each([
    ['a frozen table', '{}', 'f(table, i)'],
    ['equal tables that are not frozen', '{}', 'f(i, [...table])'],
    ['a table in a record', '{}', 'f({ i, options: { table } })'],
    ['a table of large rows', '{}', 'f(rows, i)'],
    ['a table in what `key` gives', '{ key: (...args) => args }', 'f(table, i)'],
    ['a long string', '{}', 'f(text, [i])'],
    ['a long string among plain arguments', '{}', 'f(text, i)'],
    ['a large state', '{ state: { table } }', 'f(i)'],
  ])('3,000 entries share %s', (_, options, call) => {
    const growth = inChild(
      async ([entry, options, call]) => {
        const table = Object.freeze(Array.from({ length: 10_000 }, (_, i) => i));
        const rows = Object.freeze(table.slice(0, 5000).map((i) => Object.freeze(table.slice(i, i + 130))));
        const make = new Function(
          'memoize, table, rows, text',
          `const f = memoize(() => 1, { objects: 'value', ...${options} }); return (i) => ${call};`,
        );
        const step = make(require(entry).memoize, table, rows, 'x'.repeat(40_000));
        for (let i = 0; i < 5; i++) step(i);
        const before = await tools.settle();
        for (let i = 0; i < 3000; i++) step(i);
        const after = await tools.settle();
        step(0);
        return after.rss - before.rss;
      },
      [entry, options, call],
      { flags: ['--max-semi-space-size=1'] },
    );
    // A copy in each key would take 230 MiB.
    expect(growth).toBeLessThan(40 * MiB);
  });

  test.each([
    ['is deleted', '[0, 1].forEach((i) => f.cache_delete([part], i))'],
    ['is evicted', '[0, 1, 2].forEach((i) => f([i]))'],
    ['is cleared', 'f.cache_clear()'],
  ])('a large part is freed when its last entry %s', (_, leave) => {
    const [held, left] = inChild(
      async ([entry, leave]) => {
        const f = require(entry).memoize(() => 1, { objects: 'value', maxsize: 2 });
        const part = Buffer.alloc(40 * 2 ** 20, 1);
        const before = await tools.settle();
        [0, 1].forEach((i) => f([part], i));
        const full = await tools.settle();
        new Function('f', 'part', leave)(f, part);
        const after = await tools.settle();
        return [full.rss - before.rss, after.rss - before.rss, part.length, f.cache_info()];
      },
      [entry, leave],
    );
    expect(held).toBeLessThan(60 * MiB);
    expect(left).toBeLessThan(20 * MiB);
  });

  test('keys that grow a little each time leave no buffers behind', () => {
    const growth = inChild((entry) => {
      const f = require(entry).memoize(() => 1, { objects: 'value', maxsize: 2 });
      const bytes = Buffer.alloc(2 ** 22, 1);
      const before = process.memoryUsage.rss();
      for (let i = 0; i < 150; i++) f(bytes.subarray(0, 2e6 + 2000 * i));
      return process.memoryUsage.rss() - before;
    }, entry);
    expect(growth).toBeLessThan(150 * MiB);
  });

  test('sparse integers take little memory, and keep their entries as they become dense', () => {
    const [bytes, wrong] = inChild(async (entry) => {
      const f = require(entry).memoize((id) => id);
      const before = await tools.settle();
      for (let i = 0; i < 2500; i++) f(i * 397);
      const bytes = ((await tools.settle()).arrayBuffers - before.arrayBuffers) / 2500;
      for (let i = 0; i < 2500; i += 2) f.cache_delete(i * 397);
      for (let i = 0; i < 50_000; i++) f(((i * 7919) % 2500) * 397 + 1 + Math.floor(i / 2500));
      let wrong = 0;
      for (let i = 0; i < 2500; i++) if (f.cache_peek(i * 397) !== (i % 2 ? i * 397 : undefined)) wrong++;
      return [bytes, wrong];
    }, entry);
    expect(bytes).toBeLessThan(200);
    expect(wrong).toBe(0);
  });

  test.each([
    ['an instance', 'new URL("a:")'],
    ['a frozen table', 'Object.freeze(Array(500).fill(0))'],
  ])('hits on %s and a long string build no tables the size of the cache', (_, source) => {
    const wordsEach = inChild(
      ([entry, source]) => {
        const f = require(entry).clru_cache((_first, _query) => 1, { maxsize: null });
        const first = eval(source);
        const ask = (i) => f(first, `${'column, '.repeat(40)}${1e5 + (i >> 2)}${' LIMIT 1'.repeat(i & 3)}`);
        for (let i = 0; i < 20_000; i++) ask(i);
        let words = 0;
        globalThis.Int32Array = new Proxy(Int32Array, {
          construct: (Class, args) => (
            (words += typeof args[0] === 'number' ? args[0] : 0),
            new Class(...args)
          ),
        });
        const draw = tools.random(1);
        for (let i = 0; i < 20_000; i++) ask(draw(20_000));
        return words / 20_000;
      },
      [entry, source],
    );
    expect(wordsEach).toBeLessThan(500);
  });

  test.each([
    ['an object with hashCode', '(i) => new Point(i)'],
    ['a sparse integer', '(i) => i * 199'],
  ])('%s that comes and goes is seldom deleted from a large Map', (_, source) => {
    const deletions = inChild(
      ([entry, source]) => {
        const keyOf = new Function('Point', `return ${source}`)(require('./test/support/engines').Point);
        const f = require(entry).memoize((_) => 1, { objects: 'value' });
        for (let i = 0; i < 5000; i++) f(keyOf(i));
        const remove = Map.prototype.delete;
        let deletions = 0;
        Map.prototype.delete = function (key) {
          const wasThere = remove.call(this, key);
          if (wasThere && this.size > 1000) deletions++;
          return wasThere;
        };
        for (let i = 0; i < 5000; i++) [f.cache_delete(keyOf(4000)), f(keyOf(4000))];
        return deletions;
      },
      [entry, source],
    );
    expect(deletions).toBeLessThan(100);
  });
});
