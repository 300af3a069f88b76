const fc = require('fast-check');
const ours = require('fastcache/lodash');
const theirs = require('lodash/memoize');

const objects = [{}, {}, () => {}, Symbol('s')];
const key = fc.constantFrom(
  0,
  -0,
  1,
  2,
  16383,
  16384,
  -1,
  1.5,
  NaN,
  '0',
  '1',
  '',
  '__proto__',
  'constructor',
  1n,
  true,
  null,
  undefined,
  ...objects,
);
const step = fc.tuple(
  fc.constantFrom('call', 'call', 'call', 'get', 'set', 'has', 'delete', 'clear', 'replace'),
  key,
  key,
);

test('agrees with lodash on generated calls', () => {
  const play = (memoize, useResolver, steps) => {
    let runs = 0;
    const f = memoize(
      function (a, b) {
        return ++runs % 4 === 0 ? undefined : [this, a, b, runs];
      },
      useResolver ? (_, b) => b : undefined,
    );
    return steps.map(([type, a, b]) => {
      if (type === 'call') return [f.call('self', a, b), runs, f.cache.size];
      if (type === 'replace')
        return void (f.cache = b === null ? new Map() : new memoize.Cache([[a, 'given']]));
      const result = f.cache[type](a, b);
      return [result === f.cache ? 'itself' : result, f.cache.size];
    });
  };
  const property = fc.property(
    fc.boolean(),
    fc.array(step, { maxLength: 60, size: 'max' }),
    (useResolver, steps) => {
      expect(play(ours, useResolver, steps)).toEqual(play(theirs, useResolver, steps));
    },
  );
  fc.assert(property, { seed: 7, numRuns: 500 });
});

describe.each([
  ['fastcache', ours],
  ['lodash', theirs],
])('%s', (_, memoize) => {
  test('memoize.Cache chooses the class of new caches', () => {
    const { Cache } = memoize;
    memoize.Cache = WeakMap;
    const f = memoize((object) => [object]);
    memoize.Cache = Cache;
    expect([f.cache instanceof WeakMap, f(objects[0]) === f(objects[0])]).toEqual([true, true]);
  });

  test('a cache whose set() returns a new cache is replaced by it', () => {
    const f = memoize((x) => x);
    f.cache = require('immutable').Map();
    f(1);
    expect(f.cache.toJS()).toEqual({ 1: 1 });
  });

  test('a method replaced on the cache is used', () => {
    const f = memoize((x) => x);
    f(1);
    f.cache.get = () => 'patched';
    expect(f(1)).toBe('patched');
  });

  test('a rejected promise stays', async () => {
    const f = memoize(() => Promise.reject(new Error('kept')));
    await expect(f()).rejects.toThrow('kept');
    expect(f.cache.has(undefined)).toBe(true);
  });

  test('anything but functions is refused', () => {
    expect(() => memoize(1)).toThrow('Expected a function');
    expect(() => memoize(() => {}, 1)).toThrow(TypeError);
  });
});
