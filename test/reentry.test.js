const { inChild } = require('./support/child');
const { Point, onBothEngines } = require('./support/engines');

onBothEngines(({ clru_cache }, entry) => {
  /** Each gives options and an argument that run `hook` at one of the places where user code runs. */
  const places = {
    'the function': (hook) => [{ inFunction: hook }, (x) => ({ x })],
    key: (hook) => [{ key: (a, o, z) => (hook(), [a, o.x, z]) }, (x) => ({ x })],
    copy: (hook) => [{ copy: (value) => (hook(), value) }, (x) => ({ x })],
    hashCode: (hook) => [{}, (x) => Object.assign(new Point(x), { hashCode: () => (hook(), 0) })],
    equals: (hook) => [
      {},
      (x) => Object.assign(new Point(x, 0), { equals: (other) => (hook(), other.x === x) }),
    ],
    'a getter': (hook) => [{}, (x) => Object.defineProperty({ x }, 'y', { get: hook, enumerable: true })],
    'a proxy': (hook) => [{}, (x) => new Proxy({ x }, { ownKeys: () => (hook(), ['x']) })],
    'a getter in the state': (hook) => [
      { state: Object.defineProperty({}, 's', { get: hook, enumerable: true }) },
      (x) => ({ x }),
    ],
  };

  const actions = {
    'the same cache': (f, _, make) =>
      [0, 1, 2, 3].forEach((x) => expect(f('a', make(x), 'z')).toBe(`a${x}z`)),
    'another cache': (_, other) =>
      expect([other(1, 'b'), other('y'.repeat(700_000), 2)]).toEqual([2, 700_001]),
    'a clear': (f) => f.cache_clear(),
    'a clear between calls': (f, other, make) => {
      f('a', make(1), 'z');
      f.cache_clear();
      other.cache_clear();
      expect(f('b', make(2), 'z')).toBe('b2z');
    },
    'the members': (f, _, make) => [
      f.cache_delete('a', make(1), 'z'),
      f.cache_set(['a', make(2), 'z'], 'a2z'),
    ],
  };

  describe.each(Object.keys(places))('from %s', (place) => {
    test.each(Object.keys(actions))('into %s', (action) => {
      let inside = false;
      let entered = 0;
      const hook = () => {
        if (inside) return;
        inside = true;
        entered++;
        actions[action](f, other, make);
        inside = false;
      };
      const [{ inFunction, ...options }, make] = places[place](hook);
      const other = clru_cache((a, b) => `${a}${b}`.length, { maxsize: 1 });
      const f = clru_cache((a, o, z) => (inFunction?.(), a + o.x + z), {
        maxsize: 3,
        objects: 'value',
        ...options,
      });
      for (const x of [1, 1, 2, 5, 1, 5, 5, 6, 2, 2]) expect(f('a', make(x), 'z')).toBe(`a${x}z`);
      expect(entered).toBeGreaterThan(0);
      expect(f.cache_info().currsize).toBeLessThanOrEqual(3);
    });
  });

  describe.each([
    ['a short key', 1],
    ['keywords', { a: 1 }],
    ['an object with hashCode', new Point(1)],
  ])('during a call with %s', (_, key) => {
    const during = (action) => {
      let first = true;
      const f = clru_cache(() => {
        if (!first) return 'inner';
        first = false;
        action(f);
        return 'outer';
      });
      expect(f(key)).toBe('outer');
      return [f.cache_peek(key), f.cache_info().currsize];
    };

    test('a clear or a delete keeps the result out', () => {
      expect(during((f) => f.cache_clear())).toEqual([undefined, 0]);
      expect(during((f) => f.cache_delete(key))).toEqual([undefined, 0]);
      expect(during((f) => [f.cache_set([key], 'set'), f.cache_delete(key)])).toEqual([undefined, 0]);
    });
    test('a set wins', () => expect(during((f) => f.cache_set([key], 'set'))).toEqual(['set', 1]));
    test('a call with the same key makes one entry', () =>
      expect(during((f) => f(key))).toEqual(['inner', 1]));
    test('other keys do not matter', () => {
      expect(during((f) => [f.cache_delete(2), f.cache_set([3], 'set')])).toEqual(['outer', 2]);
    });
  });

  test('runaway recursion is a RangeError, and the cache is whole afterwards', () => {
    const f = clru_cache((n) => (n < 0 ? n : f(n + 1)));
    f(-1);
    expect(() => f(0)).toThrow(RangeError);
    expect([f(-1), f(-2), f(-2)]).toEqual([-1, -2, -2]);
    expect(f.cache_info()).toMatchObject({ hits: 2, currsize: 2 });
  });

  test.each([[[]], [['--no-opt']], [['--jitless']]])(
    'running out of stack at any point gives no wrong result %p',
    (flags) => {
      const result = inChild(
        (entry) => {
          const self = {};
          const caches = [{}, { ttl: 1e9 }, { method: true }, { objects: 'value' }].map((options) =>
            require(entry).memoize((x) => `${x}`, { maxsize: 4, ...options }),
          );
          let [step, wrong, overflows] = [0, 0, 0];
          const exercise = (f) => {
            const x = ((step++ * step) % 23) % 7;
            if (f.call(self, x) !== `${x}` || f.call(self, x) !== `${x}`) wrong++;
            if (step % 5 === 0) f.cache_delete(x);
            if (step % 101 === 0) f.cache_clear();
          };
          // On the way back from the limit, each level has a little more stack than the last.
          const dive = (f, ...padding) => {
            let height = 0;
            try {
              height = dive(f, ...padding) + 1;
            } catch {
              // This is the deepest level.
            }
            try {
              if (height < 600) exercise(f);
            } catch (error) {
              if (error instanceof RangeError) overflows++;
              else wrong++;
            }
            return height;
          };
          for (let padding = 0; padding < 12; padding++) for (const f of caches) dive(f, ...Array(padding));
          for (let i = 0; i < 200; i++) caches.forEach(exercise);
          return {
            wrong,
            overflowed: overflows > 0,
            bounded: caches.every((f) => f.cache_info().currsize <= 4),
          };
        },
        entry,
        { flags: ['--stack-size=200', ...flags] },
      );
      expect(result).toEqual({ wrong: 0, overflowed: true, bounded: true });
    },
  );
});
