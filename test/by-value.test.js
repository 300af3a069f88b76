const vm = require('node:vm');
const { inChild } = require('./support/child');
const { Point, counter, errorWith, onBothEngines } = require('./support/engines');

const { freeze } = Object;

class Secret {
  #value;
  constructor(value) {
    this.#value = value;
  }
  get value() {
    return this.#value;
  }
}

function nest(depth, wrap, leaf = 0) {
  let value = leaf;
  for (let level = 0; level < depth; level++) value = wrap(value);
  return value;
}

onBothEngines(({ memoize, clru_cache }, entry) => {
  const byValue = () => counter(memoize, { objects: 'value' });
  const o = { a: 1 };
  const bytes = new Uint8Array(2000).map((_, i) => i);

  test.each([
    ['patterns', /x/, /y/],
    ['flags', /x/, /x/i],
    ['lastIndex', /x/g, Object.assign(/x/g, { lastIndex: 1 })],
    ['undefined and missing', { a: undefined }, {}],
    ['NaN and null', [NaN], [null]],
    ['0 and -0', [0], [-0]],
    ['a hole and undefined', new Array(1), [undefined]],
    ['joined and split', ['a,b'], ['a', 'b']],
    ['nesting', [[1], 2], [[1, 2]]],
    ['nested records', { a: { b: 1 }, c: 2 }, { a: { b: 1, c: 2 } }],
    ['an array and its lookalike', [1], { 0: 1 }],
    ['a Date and its ISO string', new Date(0), new Date(0).toISOString()],
    ['a Date and its time', new Date(0), 0],
    ['Uint8Array and Int8Array', new Uint8Array([1]), new Int8Array([1])],
    ['Uint8Array and Buffer', new Uint8Array([1]), Buffer.from([1])],
    ['trailing zero bytes', new Uint8Array([1]), new Uint8Array([1, 0])],
    ['windows on one buffer', bytes.subarray(1, 1001), bytes.subarray(2, 1002)],
    ['private fields', new Secret(1), new Secret(2)],
    ['the order of a Set', new Set([1, 2]), new Set([2, 1])],
    ['a Map and a Set', new Map([[1, 2]]), new Set([1, 2])],
    ['objects inside a Map', new Map([[{ a: 1 }, 1]]), new Map([[{ a: 2 }, 1]])],
  ])('different keys: %s', (_, a, b) => {
    const f = byValue();
    expect([f(a), f(b), f(a), f(b)]).toEqual([1, 2, 1, 2]);
  });

  test.each([
    ['one object twice, and two copies', [o, o], [{ a: 1 }, { a: 1 }]],
    ['arrays built in different ways', [1, 2], Object.assign(new Array(2).fill(0.5), { 0: 1, 1: 2 })],
    [
      'a large part twice, and two copies',
      [[...bytes]].flatMap((list) => [list, 0, list]),
      [[...bytes], 0, [...bytes]],
    ],
    ['frozen and not', [1, 2], freeze([1, 2])],
    [
      'another realm',
      { a: [1], d: new Date(1), r: /x/, t: new Int16Array(2) },
      vm.runInNewContext('({ a: [1], d: new Date(1), r: /x/, t: new Int16Array(2) })'),
    ],
    ['a null prototype', o, Object.assign(Object.create(null), o)],
    ['a window and its copy', bytes.subarray(3, 1500), bytes.slice(3, 1500)],
    ['invalid Dates', new Date(NaN), new Date('never')],
    ['equal objects inside', [new Point(1)], [new Point(1)]],
  ])('one key: %s', (_, a, b) => {
    const f = byValue();
    expect([f(a), f(b)]).toEqual([1, 1]);
  });

  test('a detached buffer is empty', () => {
    const view = new Uint8Array(8);
    structuredClone(view.buffer, { transfer: [view.buffer] });
    const f = byValue();
    expect([f(view), f(new Uint8Array(0)), f(view.buffer), f(new ArrayBuffer(0))]).toEqual([1, 1, 2, 2]);
  });

  test('the key is a snapshot from before the call', () => {
    const push = memoize((list) => list.push(0), { objects: 'value' });
    const list = [1];
    expect([push(list), push([1]), push.cache_has(list)]).toEqual([2, 2, false]);

    const f = byValue();
    const buffer = Buffer.alloc(5000);
    expect([
      f(buffer),
      f(buffer),
      f(buffer),
      buffer.fill(1, 2500, 2501) && f(buffer),
      f(Buffer.alloc(5000)),
    ]).toEqual([1, 1, 1, 2, 1]);
  });

  describe('a large frozen value', () => {
    const numbers = () => Array.from({ length: 500 }, (_, i) => i);
    const warm = (f, ...args) => Array.from({ length: 6 }, () => f(...args));

    test('is not walked again, and still equals its copies', () => {
      let reads = 0;
      const watched = new Proxy(freeze(numbers()), {
        get: (target, name) => (name === '7' && reads++, target[name]),
      });
      const f = byValue();
      warm(f, watched);
      warm(f, { watched });
      reads = 0;
      expect([f(watched), f(numbers()), f({ watched }), f({ watched: numbers() }), reads]).toEqual([
        1, 1, 2, 2, 0,
      ]);
    });

    test.each([
      ['an array', () => [0], (part) => part[0]++],
      ['a frozen Date', () => freeze(new Date(0)), (part) => part.setTime(1)],
      ['a frozen Map', () => freeze(new Map()), (part) => part.set(1, 1)],
      ['a hashCode', () => new Point(0), (part) => part.code++],
      [
        'a getter',
        (box = [0]) =>
          freeze(
            Object.defineProperties({}, { box: { value: box }, x: { get: () => box[0], enumerable: true } }),
          ),
        (part) => part.box[0]++,
      ],
    ])('is walked again if it holds %s', (_, make, change) => {
      const part = make();
      const value = freeze([...numbers(), freeze({ part })]);
      const f = byValue();
      expect(warm(f, value)).toEqual([1, 1, 1, 1, 1, 1]);
      change(part);
      expect(f(value)).toBe(2);
    });

    test('cannot be used to pass the limit on depth', () => {
      const deep = nest(200, (inner) => freeze([inner]));
      const f = counter(clru_cache);
      warm(f, deep);
      expect(() => f(nest(100, (inner) => freeze([inner]), deep))).toThrow(
        errorWith('UNHASHABLE', /256 levels/),
      );
    });
  });

  test('the limits are 256 levels and 64 MiB, and the error shows where', () => {
    const f = byValue();
    const cycle = { list: [] };
    cycle.list.push(new Map([['k', cycle]]));
    expect(f(nest(256, (inner) => [inner]))).toBe(1);
    expect(() => f(nest(257, (inner) => [inner]))).toThrow(errorWith('UNHASHABLE', /256 levels/));
    expect(() => f(1, cycle)).toThrow(
      errorWith('UNHASHABLE', /arguments\[1\]\.list\[0\]\.values\(\)\[0\] \(Object\) contains itself/),
    );
    expect(f(new Uint8Array(2 ** 26 - 64))).toBe(2);
    expect(() => f(new Uint8Array(2 ** 26 + 1))).toThrow(errorWith('UNHASHABLE', /64 MiB/));
    expect(() => f('x'.repeat(2 ** 25 + 1))).toThrow(errorWith('UNHASHABLE', /64 MiB/));
    expect(f(0)).toBe(3);
  });

  test.each([
    ['a cycle', 'const a = [new Array(1000).fill(0)]; a.push(a); return a'],
    ['100,000 levels', 'let a = []; for (let i = 0; i < 1e5; i++) a = { a }; return a'],
    ['arrays that double', 'let a = []; for (let i = 0; i < 60; i++) a = [a, a]; return a'],
    [
      'frozen arrays that double',
      'let a = 0; for (let i = 0; i < 60; i++) a = Object.freeze([a, a]); return a',
    ],
    ['records that double', 'let a = {}; for (let i = 0; i < 60; i++) a = { l: a, r: a }; return a'],
    ['Maps that double', 'let a = /x/; for (let i = 0; i < 60; i++) a = new Map([[a, a]]); return a'],
    ['a huge empty array', 'return new Array(2 ** 32 - 1)'],
  ])('refuses %s in bounded memory', (_, source) => {
    const [code, bytes] = inChild(
      ([entry, source]) => {
        try {
          return [require(entry).memoize(() => 0, { objects: 'value' })(new Function(source)())];
        } catch (error) {
          return [error.code, process.memoryUsage.rss()];
        }
      },
      [entry, source],
      { timeout: 20_000 },
    );
    expect(code).toBe('ERR_FASTCACHE_UNHASHABLE');
    expect(bytes).toBeLessThan(400 * 2 ** 20);
  });
});
