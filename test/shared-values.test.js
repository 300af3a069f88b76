// How a shared cache holds results: packed, with the field names of records stored once.

const { memoize } = require('fastcache');
const { inChild } = require('./support/child');

let names = 0;
const open = (options) => memoize(() => 'missed', { shared: `values ${names++}`, maxsize: null, ...options });

/** What a hit gives for a value, which is never the value itself. */
function throughCache(f, value) {
  f.cache_set([], value);
  return f();
}

/** A list of names is stored once it has come twice. */
function bytesOf(f, value) {
  f.cache_set([], value);
  f.cache_clear();
  f.cache_set([], value);
  return f.cache_stats().bytes - 224;
}

describe.each([false, true])('with copy: %p', (copy) => {
  test('numbers and strings come back as they were, on both sides of each limit', () => {
    const numbers = [0, -0, -1, 127, 128, 2 ** 14, 2 ** 31, 2 ** 32 - 1, 2 ** 32, 0.1, NaN, Infinity];
    const texts = [0, 1, 31, 32, 127, 128, 255, 256, 5000].flatMap((length) =>
      ['', '\0', '\xff', '\u0100', '\udc00'].map((last) => 'é'.repeat(length) + last),
    );
    const f = open({ copy });
    for (const value of [...numbers, ...texts, [...numbers, ...texts], { ...texts }])
      expect(throughCache(f, value)).toStrictEqual(value);
  });

  test('binary data of any length comes back', () => {
    const f = open({ copy });
    for (const length of [0, 1, 7, 8, 9, 300, 2 ** 21 + 1]) {
      const bytes = Buffer.alloc(length, 'abcdefg');
      expect(throughCache(f, ['before', bytes, 'after'])[1].equals(bytes)).toBe(true);
    }
  });

  test('records keep their own order, and any name is an own field', () => {
    const f = open({ copy });
    const texts = ['{"a":1,"b":2}', '{"b":1,"a":2}', '{"a":1}', '{}', '{"a,b":1}', '{"0":1,"":2,"\\"":3}'];
    for (const text of [...texts, '{"__proto__":{"x":1},"toString":2,"\\ud800":3}', ...texts]) {
      const record = throughCache(f, JSON.parse(text));
      expect([JSON.stringify(record), Object.getPrototypeOf(record)]).toEqual([text, Object.prototype]);
    }
  });

  test('an object that occurs twice is still one, wherever it comes first', () => {
    const f = open({ copy });
    const twice = { at: new Date(5) };
    const [a, b] = throughCache(f, [twice, twice]);
    const [c, [d]] = throughCache(f, [twice, [twice]]);
    expect([a === b, c === d, a, c]).toEqual([true, true, twice, twice]);
  });

  test('depth uses up no stack', () => {
    let list = null;
    for (let depth = 0; depth < 50_000; depth++) list = { next: list };
    let depth = 0;
    for (list = throughCache(open({ copy }), list); list !== null; list = list.next) depth++;
    expect(depth).toBe(50_000);
  });
});

test('a Latin-1 character counts one byte, and a field name none', () => {
  const f = open();
  expect([bytesOf(f, 'ÿ'.repeat(797)), bytesOf(f, 'Ā'.repeat(797))]).toEqual([800, 1600]);
  expect(bytesOf(f, { ['name'.repeat(100)]: 1 })).toBe(8);
});

test('dictionaries leave the room for shapes to records', () => {
  const f = open();
  for (let id = 0; id < 3000; id++)
    expect(throughCache(f, { [`id ${id}`]: id })).toEqual({ [`id ${id}`]: id });
  expect(bytesOf(f, { ['late'.repeat(100)]: 1 })).toBe(8);
  const wide = Object.fromEntries(Array.from({ length: 500 }, (_, at) => [`flag ${at}`, true]));
  expect([bytesOf(f, wide), f()]).toEqual([504, wide]);
});

test('once the room is used up, earlier shapes go on serving, and their names serve other records', () => {
  const f = open();
  const [first, second, late] = ['first', 'second', 'late'].map((name) => name.repeat(100));
  expect(bytesOf(f, { [first]: 1, [second]: 2 })).toBe(8);
  for (let id = 0; id < 1100; id++) bytesOf(f, { [`id ${id}`]: id });
  expect(bytesOf(f, { [first]: 1, [second]: 2 })).toBe(8);
  expect([bytesOf(f, { [second]: 1, [first]: 2 }), f()]).toEqual([16, { [second]: 1, [first]: 2 }]);
  expect([bytesOf(f, { [late]: 1 }) > 400, f()]).toEqual([true, { [late]: 1 }]);
});

test('names that JSON would escape are not taken for one another', () => {
  const f = open();
  for (const name of ['\\', '\n', '"', '\t'].flatMap((name) => [name, name]))
    expect(throughCache(f, { id: 1, [name]: 2 })).toStrictEqual({ id: 1, [name]: 2 });
});

test('a call leaves the last match of a regular expression alone', () => {
  const f = open();
  /id (\d+)/.test('id 42');
  const value = throughCache(f, ['Ā'.repeat(100), 7n]);
  expect([RegExp.$1, value]).toEqual(['42', ['Ā'.repeat(100), 7n]]);
});

test('a large result makes its room in batches, and evicts no more than it needs', () => {
  const f = memoize((id) => (id < 0 ? 'x'.repeat(3e6) : id), { shared: 'values room', maxbytes: 4e6 });
  for (let id = 0; id < 16_000; id++) f(id);
  f(-1);
  const { bytes, currsize, evictions } = f.cache_stats();
  expect([bytes <= 4e6, bytes > 3.4e6, currsize + evictions]).toEqual([true, true, 16_001]);
  expect([f.cache_has(-1), f.cache_has(15_999), f.cache_has(0)]).toEqual([true, true, false]);
});

test('threads that add shapes at the same time read each other’s records', () => {
  const wrong = inChild(async () => {
    const work = ({ index }) => {
      const recordOf = (id) => [1, 2].map((value) => ({ [`field ${id}`]: value, [`name ${id % 7}`]: id }));
      const f = require('fastcache').memoize(recordOf, { shared: 'shapes', maxsize: null });
      const ids = Array.from({ length: 1500 }, (_, at) => (at + 500 * index) % 1500);
      return ids.filter((id) => JSON.stringify(f(id)) !== JSON.stringify(recordOf(id)));
    };
    return globalThis.tools.pool(3, work, {});
  });
  expect(wrong).toEqual([[], [], []]);
});

test('a large cache copies an entry once it is hit again, and sees a change to it', () => {
  const f = memoize((id) => ({ id }), { shared: 'values large', maxsize: null });
  for (let id = 0; id < 20_000; id++) f(id);
  const [first, second, third] = [f(7), f(7), f(7)];
  expect([first === second, second === third]).toEqual([false, true]);
  f.cache_set([7], 'new');
  expect([f(7), f.cache_info().hits]).toEqual(['new', 4]);
});

test('a result that is small only while it is packed is not copied', () => {
  const f = open();
  f.cache_set([], Array(2 ** 21).fill(true));
  expect(f() === f()).toBe(false);
});
