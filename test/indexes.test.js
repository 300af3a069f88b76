// A cache moves its keys from index to index as it grows. None of that may show.

const { Point, onBothEngines } = require('./support/engines');
const { random } = require('./support/tools');

const objects = Array.from({ length: 97 }, () => new URL('a:'));
const lone = [];
/** Strings of one length that differ in too many places for any samples to tell apart. */
const blurred = (i, length) =>
  'a'.repeat(i % length) + String.fromCharCode(98 + i / length) + 'a'.repeat(length - (i % length));

/** Each makes different arguments for each number. */
const KINDS = {
  'small integers': (i) => [i],
  'other numbers': (i) => [[-0, NaN, 0][i] ?? (i % 2 ? i * 2 ** 20 : -i / 4)],
  'short strings': (i) => [`id${i}`],
  'blurred strings': (i) => [blurred(i, 90)],
  'long blurred strings': (i) => [blurred(i, 300)],
  bigints: (i) => [BigInt(i) << BigInt(i % 2 ? 70 : 0), ...(i % 3 ? [] : [0])],
  'two integers': (i) => [i >> 5, i & 31],
  'integers about the limits of packing': (i) => {
    const count = 1 + (i % 3);
    const limit = [2 ** 53 - 2 ** 14, 2 ** 29, 2 ** 19][count - 1];
    const last = (i & 1 ? limit : -limit) + Math.floor(i / 6) - 40;
    return [i % 2 ? 0 : -0, -1, last].slice(-count);
  },
  'lone objects': (i) => [(lone[i] ??= new URL('a:'))],
  'an object and more': (i) => [objects[i % 97], `n${Math.floor(i / 97)}`, i % 2 ? undefined : null],
  'five arguments': (i) => [true, i % 7, 'x', `y${Math.floor(i / 7)}`, 0.5],
  'by contents': (i) => [i % 2 ? new Point(i) : Object.freeze([i]), 'z'],
};
const MIXED = [
  'small integers',
  'short strings',
  'two integers',
  'an object and more',
  'five arguments',
  'by contents',
];
KINDS['all sorts'] = (i) => (i === 0 ? [] : KINDS[MIXED[i % MIXED.length]](i));

onBothEngines(({ clru_cache, memoize }) => {
  describe.each(Object.keys(KINDS))('%s', (kind) => {
    test.each([
      [300, 900],
      [17_000, 24_000],
      [null, 9000],
    ])('at maxsize %s, %i keys behave as in a plain LRU', (maxsize, keys) => {
      const draw = random(keys);
      const argsOf = KINDS[kind];
      const model = new Map();
      let [runs, wrong, nested] = [0, 0, 0];

      const store = (key, value) => {
        model.set(key, value);
        if (model.size > (maxsize ?? Infinity)) model.delete(oldest.next().value);
      };
      // It goes on from where it was, and so skips nothing that is still there.
      const oldest = model.keys();
      const running = new Set();
      const original = (_first, _second) => {
        const run = ++runs;
        // Calls are running while their keys move.
        if (nested < 3 && draw(4) === 0) [nested++, call(), nested--];
        return run;
      };
      const f = clru_cache(Object.defineProperty(original, 'length', { value: argsOf(1).length }), {
        maxsize,
      });

      function call() {
        const key = draw(keys);
        if (running.has(key)) return;
        const expected = model.get(key) ?? runs + 1;
        model.delete(key);
        running.add(key);
        if (f(...argsOf(key)) !== expected) wrong++;
        running.delete(key);
        store(key, expected);
      }

      for (let step = 0; step < 2.5 * keys; step++) {
        call();
        const key = draw(keys);
        if (step % 50 === 0 && f.cache_delete(...argsOf(key)) !== model.delete(key)) wrong++;
        if (step % 10 === 0 && f.cache_peek(...argsOf(key)) !== model.get(key)) wrong++;
      }
      expect({ wrong, ...f.cache_info() }).toMatchObject({ wrong: 0, misses: runs, currsize: model.size });
    });
  });

  test('an object that comes again at once sees every change since', () => {
    const [a, b, c] = [{}, {}, {}];
    let runs = 0;
    const f = memoize((_) => ++runs, { maxsize: 2 });
    const after = (change) => (f(a), change(), f(a));
    expect([f(a), f(a), after(() => f.cache_delete(a)), after(() => f.cache_set([a], 'set'))]).toEqual([
      1,
      1,
      2,
      'set',
    ]);
    expect([after(() => f.cache_refresh(a)), after(f.cache_clear), after(() => [f(1), f(2)])]).toEqual([
      3, 4, 7,
    ]);
    [f(b), f(a), f(a), f(c)];
    expect([a, b, c].map((key) => f.cache_has(key))).toEqual([true, false, true]);
  });

  test('typed: false holds before and after the keys move', () => {
    const f = clru_cache((...args) => args, { typed: false, maxsize: null });
    const results = Array.from({ length: 5000 }, (_, i) => [f(BigInt(i)), f(i, 1n)]);
    expect(results.every(([one, two], i) => f(i) === one && f(BigInt(i), 1) === two)).toBe(true);
  });

  test('a large frozen argument is not taken for the key that gets its slot', () => {
    const table = Object.freeze(Array.from({ length: 500 }, (_, i) => i));
    const f = clru_cache((list, at) => list[at], { maxsize: 1 });
    const hot = (list, at) => Array.from({ length: 6 }, () => f(list, at)).at(-1);
    expect([hot(table, 1), hot(table, 2), f('ab', 0), f('ab', 1), hot(table, 2), hot(table, 1)]).toEqual([
      1,
      2,
      'a',
      'b',
      2,
      1,
    ]);
  });
});
