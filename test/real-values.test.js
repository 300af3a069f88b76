const { inChild } = require('./support/child');
const { Point, counter, errorWith, onBothEngines } = require('./support/engines');

onBothEngines(({ memoize, clru_cache, define_key, by_identity, hash, is_hashable }, entry) => {
  const byValue = (options) => counter(memoize, { objects: 'value', ...options });
  /** The results of one function for each value. Equal numbers mean one key. */
  const keysOf = (values, f = byValue()) => values.map((value) => f(value));

  test.each([
    ['URL', () => new URL('https://shop.example/tea'), (url) => (url.pathname = '/coffee')],
    ['URLSearchParams', () => new URLSearchParams('a=1&a=2'), (query) => query.append('a', '3')],
    ['Headers', () => new Headers({ accept: 'text/html' }), (headers) => headers.set('accept', '*/*')],
    ['parsed query', () => Object.create(Object.create(Object.create(null))), (query) => (query.page = '2')],
  ])('a %s goes by contents, but only by value', (_, make, edit) => {
    for (const [f, wrap] of [
      [byValue(), (x) => x],
      [byValue(), (x) => Object.freeze([...Array(100).keys(), x])],
      [counter(memoize, { key: (x) => x }), (x) => x],
    ]) {
      const value = make();
      const wrapped = wrap(value);
      expect(keysOf([wrapped, wrapped, wrapped, wrapped, wrap(make())], f)).toEqual([1, 1, 1, 1, 1]);
      edit(value);
      expect(f(wrapped)).toBe(2);
    }
    expect(keysOf([make(), make()], counter(clru_cache))).toEqual([1, 2]);
  });

  test('what only looks alike stays apart', () => {
    class Secret {
      #value;
      constructor(value) {
        this.#value = value;
      }
      reveal() {
        return this.#value;
      }
    }
    class Named extends Map {}
    class Link extends URL {}
    const href = 'https://shop.example/?a=1';
    const values = [
      ...[new Secret(1), new Secret(2), new Named(), new Named(), new Map(), Object.create({}), {}],
      ...[
        new URL(href),
        href,
        [href],
        new Link(href),
        new Link(href),
        Object.assign(new URL(href), { a: 1 }),
      ],
      ...[new URLSearchParams('a=1'), new Headers({ a: '1' }), new Map([['a', '1']]), ['a', '1'], { a: '1' }],
    ];
    expect(new Set(keysOf(values)).size).toBe(values.length);
  });

  test.each([
    ['Map', () => new (class extends Map {})(), (map) => map.set(1, 2)],
    ['Set', () => new (class extends Set {})(), (set) => set.add(1)],
    ['Array', () => new (class extends Array {})(), (array) => array.push(1)],
    ['Date', () => new (class extends Date {})(0), (date) => date.setTime(1)],
    ['URL', () => new (class extends URL {})('a:b'), (url) => (url.hash = 'c')],
    [
      'foreign Map',
      () => require('node:vm').runInNewContext('new (class extends Map {})'),
      (map) => map.set(1, 2),
    ],
  ])('a subclass of %s goes by identity and by contents', (_, make, edit) => {
    const [f, value] = [byValue(), make()];
    expect(keysOf([value, value, make()], f)).toEqual([1, 1, 2]);
    edit(value);
    expect(keysOf([value, value], f)).toEqual([3, 3]);
  });

  test('what cannot be read goes by identity', () => {
    const cycle = new (class extends Map {})();
    cycle.set(1, cycle).set(2, cycle);
    const query = Object.create(Object.create(null));
    query.self = [query, query];
    const endless = {
      *[Symbol.iterator]() {
        for (;;) yield 1;
      },
    };
    Object.defineProperty(endless, Symbol.toStringTag, { value: 'Set' });
    const values = [
      cycle,
      query,
      endless,
      new Proxy(new Map(), {}),
      new Proxy(new Date(), {}),
      Object.create(URL.prototype),
    ];
    const f = byValue();
    expect([keysOf(values, f), keysOf(values, f)]).toEqual([
      [1, 2, 3, 4, 5, 6],
      [1, 2, 3, 4, 5, 6],
    ]);
  });

  test('process.env is a plain object, and may be the state, as may a subclass of Map', () => {
    const main = (entry) => {
      const { memoize } = require(entry);
      const map = new (class extends Map {})();
      let runs = 0;
      const [f, g, h] = [{ objects: 'value' }, { state: process.env }, { state: map }].map((options) =>
        memoize(() => ++runs, options),
      );
      const round = () => [f(process.env), f({ ...process.env }), g(), g(), h(), h()];
      const before = round();
      process.env.FASTCACHE_TEST_COLOUR = 'red';
      map.set('colour', 'red');
      return [before, round()];
    };
    expect(inChild(main, entry)).toEqual([
      [1, 1, 2, 2, 3, 3],
      [4, 4, 5, 5, 6, 6],
    ]);
    expect(() => byValue({ state: new Proxy(new Map(), {}) })).toThrow(errorWith('INVALID_OPTION'));
  });

  test("a match's index, input, groups and indices count, and a frozen one is hashable", () => {
    const matches = () => [
      /x/.exec('xx'),
      /x$/.exec('xx'),
      /x/.exec('xy'),
      ['x'],
      /(x)/.exec('x'),
      /(?<a>x)/.exec('x'),
      /(?<b>x)/.exec('x'),
      /(?<b>x)/d.exec('x'),
    ];
    const distinct = [1, 2, 3, 4, 5, 6, 7, 8];
    expect(keysOf([...matches(), ...matches()])).toEqual([...distinct, ...distinct]);
    expect(keysOf([...matches(), ...matches()].map(Object.freeze), counter(clru_cache))).toEqual([
      ...distinct,
      ...distinct,
    ]);
  });

  describe('define_key', () => {
    const newClass = () =>
      class Money {
        #cents;
        constructor(cents) {
          this.#cents = cents;
        }
        get cents() {
          return this.#cents;
        }
        set cents(cents) {
          this.#cents = cents;
        }
      };

    test('keys exactly its class by tag and data, before any other rule', () => {
      const [Euros, Dollars] = [newClass(), newClass()];
      class Coins extends Euros {}
      Euros.prototype.equals = () => true;
      define_key('Euros', Euros, (money) => [money.cents]);
      define_key('Dollars', Dollars, (money) => [money.cents]);
      const values = [new Euros(1), new Euros(1), new Euros(2), new Dollars(1), Object.freeze([1])];
      expect(keysOf([...values, new Coins(1), new Coins(1)])).toEqual([1, 1, 2, 3, 4, 5, 6]);
      expect(keysOf(values, counter(clru_cache))).toEqual([1, 1, 2, 3, 4]);
      expect(keysOf(values, counter(memoize))).toEqual([1, 2, 3, 4, 5]);
      expect([is_hashable(values[0]), hash(values[0])]).toEqual([true, hash(values[1])]);
      define_key('Euros', Euros, () => 'any');
      expect(keysOf(values.slice(0, 3))).toEqual([1, 1, 1]);
    });

    test.each([[{}], [{ ttl: 1e9 }], [{ key: (...args) => args[0] }]])(
      'holds for calls that have hit by identity %p',
      (options) => {
        for (const argsOf of [(x) => [x], (x) => [x, 1], (x) => [Object.freeze([...Array(100).keys(), x])]]) {
          const Money = newClass();
          const [f, money] = [counter(clru_cache, options), new Money(1)];
          const args = argsOf(money);
          expect([1, 2, 3, 4, 5].map(() => f(...args))).toEqual([1, 1, 1, 1, 1]);
          define_key('Money', Money, ({ cents }) => cents);
          money.cents = 2;
          expect([f(...args), f(...argsOf(new Money(2)))]).toEqual([2, 2]);
        }
      },
    );

    test('bad definitions get clear errors', () => {
      const Money = newClass();
      for (const args of [
        ['', Money, String],
        [Money, String],
        ['a', () => {}, String],
        ['a', Money],
      ]) {
        expect(() => define_key(...args)).toThrow(errorWith('INVALID_ARGUMENT', /a class/));
      }
      define_key('Money', Money, (money) => money);
      expect(() => byValue()(new Money(1))).toThrow(errorWith('UNHASHABLE', /contains itself/));
    });

    test('both entry points know a definition', () => {
      const Money = newClass();
      define_key('Money', Money, ({ cents }) => cents);
      for (const other of ['fastcache', 'fastcache/pure']) {
        expect(keysOf([new Money(1), new Money(1)], counter(require(other).clru_cache))).toEqual([1, 1]);
      }
    });
  });

  test('by_identity holds anywhere in a key', () => {
    const [doc, twin] = [{ list: [] }, { list: [] }];
    const f = counter(memoize, { key: (doc, page) => [{ doc: by_identity(doc) }, page] });
    expect([f(doc, 1), f(twin, 1), f(doc, 2), doc.list.push(doc), f(doc, 1)]).toEqual([1, 2, 3, 1, 1]);
    for (const g of [counter(memoize), counter(clru_cache)]) {
      expect(keysOf([doc, doc, by_identity(doc), twin].map(by_identity), g)).toEqual([1, 1, 1, 2]);
    }
    expect([1, 'a', null].map(by_identity)).toEqual([1, 'a', null]);
  });

  test('a stored proxy that has been revoked is equal to nothing', () => {
    const { proxy, revoke } = Proxy.revocable(new Point(1), {});
    const f = counter(clru_cache);
    expect(keysOf([proxy, new Point(1)], f)).toEqual([1, 1]);
    revoke();
    expect(keysOf([new Point(1), new Point(1)], f)).toEqual([2, 2]);
  });

  test('an error advises only what fits the value and the options', () => {
    const adviceFor = (value, options) => {
      try {
        return counter(clru_cache, options)(value, 0);
      } catch (error) {
        return error.message.match(/Freeze|'value'|'identity'|'key'|define_key|by_identity/g);
      }
    };
    const cycle = [];
    cycle.push(cycle);
    expect(adviceFor([])).toEqual(['Freeze', "'value'", "'key'"]);
    expect(adviceFor(new Date())).toEqual(["'value'", "'key'"]);
    expect(
      adviceFor(
        new (class {
          equals() {}
        })(),
      ),
    ).toEqual(['define_key', "'identity'", "'key'"]);
    expect(adviceFor(cycle, { key: (x) => x, objects: 'identity' })).toEqual(['by_identity']);
    expect(() => memoize({ cacheKey: String })).toThrow(/Did you mean 'key'/);
  });

  if (entry === 'fastcache') {
    test('URLs and defined classes are one key in all threads, and an identity is none', () => {
      const main = () => {
        const ask = () => {
          const { memoize, define_key } = require('fastcache');
          class Id {}
          define_key('Id', Id, () => 7);
          return memoize(Math.random, { shared: 'values' })(new URL('a:b'), new Id());
        };
        return Promise.all([ask(), tools.spawn(ask).result]);
      };
      expect(new Set(inChild(main)).size).toBe(1);
      const f = counter(memoize, { shared: 'identities' });
      for (const value of [by_identity({}), new (class extends Map {})()])
        expect(() => f(value)).toThrow(errorWith('UNHASHABLE'));
    });
  }
});
