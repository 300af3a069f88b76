const vm = require('node:vm');
const Immutable = require('immutable');
const { inChild } = require('./support/child');
const { Point, counter, errorWith, onBothEngines } = require('./support/engines');

const { freeze } = Object;

onBothEngines(({ clru_cache, memoize }, entry) => {
  /** Calls four times over, so that any short cut for repeats has its say too. */
  function expectDistinct(f, calls) {
    for (let round = 0; round < 4; round++)
      expect(calls.map((args) => f(...args))).toEqual(calls.map((_, i) => i + 1));
  }

  test('primitives compare as Object.is does', () => {
    const values = [
      0,
      -0,
      NaN,
      1,
      1.5,
      -1,
      2 ** 31,
      2 ** 32,
      2 ** 53,
      Infinity,
      -Infinity,
      5e-324,
      '',
      '0',
      '1',
      '\0',
      '\0\0',
    ];
    values.push(
      true,
      false,
      null,
      undefined,
      0n,
      1n,
      -1n,
      2n ** 32n,
      2n ** 64n,
      -(2n ** 64n),
      '10000000000000000',
    );
    values.push(
      Symbol('a'),
      Symbol('a'),
      Symbol.for('a'),
      'a',
      Symbol.iterator,
      '\ud800',
      '\ud801',
      '\ufffd',
      'é',
      'e\u0301',
    );
    expectDistinct(
      counter(clru_cache),
      values.map((value) => [value]),
    );
    expectDistinct(
      counter(memoize),
      values.flatMap((a) => values.map((b) => [a, b])),
    );
  });

  test('every NaN is one key', () => {
    const odd = new Float64Array(new Uint32Array([1, 0x7ff80001]).buffer)[0];
    const f = counter(memoize);
    expect([f(NaN), f(odd), f(undefined)]).toEqual([1, 1, 2]);
  });

  test('the number of arguments counts', () => {
    const u = undefined;
    const calls = [
      [],
      [u],
      [u, u],
      [1],
      [1, u],
      [1, u, u],
      [1, u, u, u],
      [freeze([1])],
      [1, 2, 3, 4],
      [1, 2, 3, 5],
      ['a', 'b'],
      ['ab'],
      ['ab', ''],
    ];
    expectDistinct(counter(clru_cache), calls);
  });

  test('strings of every length differ by any one code unit', () => {
    const calls = [];
    for (const length of [1, 2, 3, 4, 5, 31, 32, 33, 34, 35, 36, 63, 64, 65, 1000, 20_000]) {
      calls.push(['x'.repeat(length)]);
      for (const at of new Set([0, length >> 1, length - 1])) {
        for (const unit of ['y', '\u0178', '\udc00', '\udc01', '\0'])
          calls.push(['x'.repeat(at) + unit + 'x'.repeat(length - at - 1)]);
      }
    }
    const f = counter(memoize);
    expectDistinct(f, calls);
    expectDistinct(
      f,
      calls.map(([text]) => [text.split('').join('')]),
    );
    expect(calls.every(([text]) => f.cache_has(text))).toBe(true);
  });

  test('typed: false merges a bigint with exactly the same number, at any depth, and nothing else', () => {
    const f = counter(clru_cache, { typed: false });
    expect([f(3), f(3n), f(3), f(3n), f('3'), f(true), f(1), f(0n), f(0), f(-0)]).toEqual([
      1, 1, 1, 1, 2, 3, 4, 5, 5, 6,
    ]);
    expect([f(2 ** 60), f(2n ** 60n), f(2n ** 60n + 1n), f(Infinity), f(10n ** 400n)]).toEqual([
      7, 7, 8, 9, 10,
    ]);
    expect(f({ a: freeze([3]) })).toBe(f({ a: freeze([3n]) }));
  });

  class Instance {}
  class SubMap extends Map {}
  class SubArray extends Array {}
  class OnlyEquals {
    equals() {
      return true;
    }
  }

  test.each([
    ['hashCode and equals', () => new Point(1), 'contents', 'contents'],
    ['a frozen array', () => freeze([1]), 'contents', 'contents'],
    ['a frozen record', () => freeze({ a: 1 }), 'contents', 'contents'],
    ['a plain object', () => ({ a: 1 }), 'unhashable', 'contents'],
    ['an array', () => [1], 'unhashable', 'contents'],
    ['an array in a frozen one', () => freeze([[1]]), 'unhashable', 'contents'],
    ['a frozen Map', () => freeze(new Map([[1, 2]])), 'unhashable', 'contents'],
    ['a Set', () => new Set([1]), 'unhashable', 'contents'],
    ['a frozen Date', () => freeze(new Date(0)), 'unhashable', 'contents'],
    ['a RegExp', () => /x/, 'unhashable', 'contents'],
    ['an ArrayBuffer', () => new ArrayBuffer(3), 'unhashable', 'contents'],
    ['a typed array', () => new Float32Array(2), 'unhashable', 'contents'],
    ['a Buffer', () => Buffer.from('a'), 'unhashable', 'contents'],
    ['a DataView', () => new DataView(new ArrayBuffer(2)), 'unhashable', 'contents'],
    ['equals alone', () => new OnlyEquals(), 'unhashable', 'identity'],
    ['an instance', () => freeze(new Instance()), 'identity', 'identity'],
    ['a function', () => () => {}, 'identity', 'identity'],
    ['a subclass of Map', () => new SubMap(), 'identity', 'identity'],
    ['a subclass of Array', () => freeze(new SubArray()), 'identity', 'identity'],
    ['a class that is only called Map', () => new (class Map {})(), 'identity', 'identity'],
    ['an imitation of a Date', () => Object.create(Date.prototype), 'identity', 'identity'],
    ['a proxy of a Map', () => new Proxy(new Map(), {}), 'identity', 'identity'],
    ['an object that inherits its fields', () => Object.create({ a: 1 }), 'identity', 'identity'],
    ["a class's prototype", () => class {}.prototype, 'identity', 'identity'],
    ['a SharedArrayBuffer', () => new SharedArrayBuffer(1), 'identity', 'identity'],
    ['a Map from another realm', () => vm.runInNewContext('new Map([[1, 2]])'), 'unhashable', 'contents'],
    ['a tuple from another realm', () => vm.runInNewContext('Object.freeze([1])'), 'contents', 'contents'],
  ])('%s', (_, make, hashable, value) => {
    const comparedBy = (objects) => {
      const f = counter(memoize, { objects, unhashable: 'ignore' });
      const one = make();
      const results = [f(one, 0), f(one, 0), f(one, 0), f(make(), 0)].join();
      return { '1,1,1,1': 'contents', '1,1,1,2': 'identity', '1,2,3,4': 'unhashable' }[results];
    };
    expect(['hashable', 'value', 'identity'].map(comparedBy)).toEqual([hashable, value, 'identity']);
  });

  test('a plain object is keyword arguments only as the last argument, and order counts', () => {
    const f = counter(clru_cache);
    const s = Symbol('s');
    expectDistinct(f, [
      [{ a: 1, b: -1 }],
      [{ b: -1, a: 1 }],
      [{}],
      [{ [s]: 1 }],
      [{ [s]: 2 }],
      [{ '': 1 }],
      [0, {}],
      [Math],
      [Object.prototype],
      [JSON],
    ]);
    expect(f(freeze({ a: 1, b: -1 }))).toBe(1);
    expect(f(Object.defineProperty({}, s, { value: 1 }))).toBe(3);
    expect(() => f({}, 0)).toThrow(errorWith('UNHASHABLE'));
    expect(() => f({ a: {} })).toThrow(errorWith('UNHASHABLE'));
  });

  test('more shapes of record than get numbers', () => {
    const calls = Array.from({ length: 600 }, (_, i) => [
      { first: 0, [`name${i}`.padEnd(i % 90, '_')]: 1, last: 'first' },
    ]);
    expectDistinct(counter(clru_cache, { maxsize: null }), calls);
  });

  test('a frozen object with a getter is read on every call', () => {
    let now = 1;
    const clock = freeze({
      get now() {
        return now;
      },
    });
    const f = clru_cache((c, _) => c.now);
    expect([f(clock, 0), f(clock, 0), f(clock, 0), (now = 2), f(clock, 0)]).toEqual([1, 1, 1, 2, 2]);
  });

  test('a tagged template counts by its raw strings too', () => {
    const tag = clru_cache((strings) => strings.raw[0]);
    expect([tag`\x41`, tag`A`, tag`A`, tag.cache_info().hits]).toEqual(['\\x41', 'A', 'A', 1]);
  });

  describe('hashCode and equals', () => {
    test('a constant hashCode stays correct, through evictions', () => {
      const f = clru_cache((p, q) => p.x * 100 + q.x, { maxsize: 20 });
      for (let i = 0; i < 500; i++) {
        const [x, y] = [(i * i) % 7, i % 5];
        expect(f(new Point(x, 0), new Point(y, 0))).toBe(x * 100 + y);
      }
      expect(f.cache_info()).toMatchObject({ misses: 20, currsize: 20 });
    });

    test('hashCode runs once an argument and call', () => {
      const point = new Point(1);
      const hashCode = jest.spyOn(point, 'hashCode');
      const f = counter(clru_cache);
      [f(point), f(point), f(point)];
      expect(hashCode).toHaveBeenCalledTimes(3);
    });

    test('errors pass through, whatever the policy', () => {
      const error = new Error('mine');
      const fail = () => {
        throw error;
      };
      const f = counter(clru_cache, { unhashable: 'ignore' });
      f(new Point(1));
      expect(() => f(Object.assign(new Point(1), { hashCode: fail }))).toThrow(error);
      expect(() => f(Object.assign(new Point(1), { equals: fail }))).toThrow(error);
      expect(() => f(Object.defineProperty({}, 'a', { get: fail, enumerable: true }))).toThrow(error);
      expect(() => counter(clru_cache, { key: fail, unhashable: 'ignore' })()).toThrow(error);
      expect(() => f(new Point(1, 'text'))).toThrow(
        errorWith('INVALID_ARGUMENT', /Point's hashCode\(\) must return a number/),
      );
      expect(f.cache_info()).toMatchObject({ hits: 0, misses: 1 });
    });

    test('equals never sees another class', () => {
      const strictClass = () =>
        class {
          #secret = 1;
          hashCode() {
            return 1;
          }
          equals(other) {
            return other.#secret === this.#secret;
          }
        };
      const [A, B] = [strictClass(), strictClass()];
      const f = counter(clru_cache);
      expect([f(new A()), f(new B()), f(new A()), f(new B())]).toEqual([1, 2, 1, 2]);
    });

    test('Immutable.js', () => {
      const { List, Map, Record } = Immutable;
      const [Cat, Dog] = [Record({ name: '' }), Record({ name: '' })];
      const f = counter(clru_cache);
      expect([
        f(Map({ a: 1, b: 2 })),
        f(Map({ b: 2 }).set('a', 1)),
        f(List([1, 2])),
        f(List([1]).push(2)),
      ]).toEqual([1, 1, 2, 2]);
      expect([f(Cat({ name: 'x' })), f(Dog({ name: 'x' })), f(Cat({ name: 'x' }))]).toEqual([3, 4, 3]);
    });
  });

  describe.each([
    ['an array', [1], /arguments\[0\] \(Array\) can change.*Freeze.*objects: 'value'.*'key'/],
    [
      'an array inside a frozen one',
      freeze([0, freeze({ list: [1] })]),
      /arguments\[0\]\[1\]\.list \(Array\)/,
    ],
  ])('%s as an argument', (_, argument, message) => {
    test('"error" runs and counts nothing', () => {
      const f = counter(clru_cache);
      expect(() => f(argument, 2)).toThrow(errorWith('UNHASHABLE', message));
      expect(() => f(argument, 2)).toThrow(TypeError);
      expect([f.cache_info().misses, f(0)]).toEqual([0, 1]);
    });

    test.each([
      ['warning', 1],
      ['ignore', 0],
    ])('"%s" runs uncached', (unhashable, warnings) => {
      const emitWarning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
      const f = counter(clru_cache, { unhashable });
      expect([f(argument, 2), f(argument, 2)]).toEqual([1, 2]);
      expect(f.cache_info()).toMatchObject({ hits: 0, misses: 2, currsize: 0 });
      const texts = emitWarning.mock.calls.map(([text]) => text);
      emitWarning.mockRestore();
      expect(texts).toEqual(
        Array(warnings).fill(expect.stringMatching(/^Unhashable arguments cannot be cached/)),
      );
    });
  });

  test('identity holds for more live objects than a WeakMap can take', () => {
    const result = inChild((entry) => {
      const objects = Array.from({ length: 2_600_000 }, (_, id) => (id % 2 ? { id } : Object.freeze({ id })));
      const f = require(entry).memoize((object) => object.id);
      const right = [0, 1].every(() => objects.every((object) => f(object) === object.id));
      return [right, f.cache_info().hits, Reflect.ownKeys(objects.at(-1))];
    }, entry);
    expect(result).toEqual([true, 2_600_000, ['id']]);
  });
});
