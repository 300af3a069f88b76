const fs = require('node:fs');
const path = require('node:path');
const { errorWith } = require('./support/engines');
const { createProject, tsc } = require('./support/typescript');
const { warningsOf } = require('./support/warnings');

const source = fs.readFileSync(path.join(__dirname, 'fixtures', 'decorated.ts'), 'utf8');

describe.each([
  ['standard decorators', []],
  ['experimentalDecorators', ['--experimentalDecorators']],
])('%s', (_, flags) => {
  const folder = createProject();

  beforeAll(() => {
    fs.writeFileSync(path.join(folder, 'decorated.ts'), source);
    expect(tsc(folder, [...flags, 'decorated.ts'])).toMatchObject({ status: 0, stdout: '' });
  });

  describe.each(['fastcache', 'fastcache/pure'])('%s', (entry) => {
    let Base, Box, Derived, cache_of, decorateField, decorateShared, decorateWithResolver;

    beforeEach(() => {
      const exports = {};
      new Function('exports', 'require', fs.readFileSync(path.join(folder, 'decorated.js'), 'utf8'))(
        exports,
        () => require(entry),
      );
      ({ Base, Box, Derived, cache_of, decorateField, decorateShared, decorateWithResolver } = exports);
    });

    test('each instance, member and override has its own results', () => {
      const [one, two, derived] = [new Base(1), new Base(2), new Derived(3)];
      for (let round = 0; round < 4; round++) {
        expect([one.get(), two.get(), derived.get(), one.plus(5), one.minus(5)]).toEqual([1, 2, 300, 6, -4]);
      }
      expect([one.runs, two.runs, derived.runs]).toEqual([2, 1, 1]);
    });

    test('getters, static and async methods, and `key`', async () => {
      const [one, two] = [new Base(1), new Base(2)];
      expect([one.view === one.view, one.view.owner === one, two.view.owner === two]).toEqual([
        true,
        true,
        true,
      ]);
      expect([Base.create(1) === Base.create(1), Derived.create(1) instanceof Derived]).toEqual([true, true]);
      expect([await one.load(), await one.load()]).toEqual([1, 1]);
      const greetings = [one, one, one, two].map((base, i) => base.greet({ id: 7, name: `n${i}` }));
      expect(greetings).toEqual(['1 greets n0', '1 greets n0', '1 greets n0', '2 greets n3']);
    });

    test('one maxsize covers all instances', () => {
      for (let id = 0; id < 10; id++) new Base(id).plus(1);
      expect(cache_of(Base.prototype.plus).cache_info()).toEqual({
        hits: 0,
        misses: 10,
        maxsize: 3,
        currsize: 3,
      });
    });

    test('cache_of binds to a receiver, whose clear spares the others', () => {
      const [one, two] = [new Base(1), new Base(2)];
      const views = [one.view, two.view];
      [one.plus(1), one.plus(2), two.plus(1)];
      const plus = cache_of(one, 'plus');
      plus.cache_set([2], 'set');
      expect([plus.cache_peek(1), one.plus(2), cache_of(one.plus).cache_peek(two, 1)]).toEqual([2, 'set', 3]);
      plus.cache_clear();
      cache_of(one, 'view').cache_clear();
      expect([plus.cache_has(1), plus.cache_info().currsize]).toEqual([false, 1]);
      expect([one.view === views[0], two.view === views[1]]).toEqual([false, true]);
      expect(Base.create(4)).toBe(cache_of(Base, 'create').cache_peek(4));
      expect(() => cache_of(Base, 'plus')).toThrow(errorWith('NOT_CACHED', /instance/));
    });

    test("that clear keeps out only that receiver's running calls", () => {
      const [one, two] = [new Base(1), new Base(2)];
      const clearOne = cache_of(one, 'during').cache_clear;
      [one.during(clearOne), two.during(clearOne)];
      expect([one, two].map((base) => cache_of(base, 'during').cache_has(clearOne))).toEqual([false, true]);
    });

    test("a setter drops its own instance's entry", () => {
      const [one, two] = [new Box(), new Box()];
      expect([one.area, two.area, Box.total]).toEqual([1, 1, 1]);
      one.area = 9;
      Box.total = 5;
      expect([one.area, one.seenBySetter, cache_of(two, 'area').cache_has(), Box.total]).toEqual([
        9,
        9,
        true,
        5,
      ]);
    });

    test("an instance's clear reaches the members that it overrides", () => {
      const derived = new Derived(3);
      derived.get();
      derived.id = 4;
      cache_of(derived, 'get').cache_clear();
      expect(derived.get()).toBe(400);
    });

    test('a resolver in place of options gets a warning', async () => {
      expect(await warningsOf(decorateWithResolver)).toEqual([
        expect.stringMatching(/^FASTCACHE_DECORATOR.*key: resolver/),
      ]);
    });

    test('fields and `shared` are refused', () => {
      expect(decorateField).toThrow(errorWith('INVALID_ARGUMENT', /methods and getters.*'field'/));
      expect(decorateShared).toThrow(errorWith('INVALID_OPTION', /decorator/));
    });
  });
});
