const { counter, errorWith, onBothEngines } = require('./support/engines');

onBothEngines(({ clru_cache, lru_cache, memoize, version }, entry) => {
  const double = (x) => x * 2;

  test('names and defaults', () => {
    expect(lru_cache).toBe(clru_cache);
    expect(version).toBe(require('../package.json').version);
    const common = { typed: true, unhashable: 'error', method: false, copy: false, async: false };
    expect(clru_cache(double).cache_parameters()).toEqual({ ...common, maxsize: 128, objects: 'hashable' });
    expect(memoize(double).cache_parameters()).toEqual({ ...common, maxsize: null, objects: 'identity' });
  });

  describe.each([
    ['clru_cache', clru_cache],
    ['memoize', memoize],
  ])('%s', (_, memoizer) => {
    test('every form', () => {
      const state = {};
      for (const f of [
        memoizer(double),
        memoizer()(double),
        memoizer(double, {}),
        ...[double].map(memoizer()),
      ]) {
        expect([f(2), f(2), f.cache_info().hits]).toEqual([4, 4, 1]);
      }
      const options = { maxsize: 5, typed: false, state, unhashable: 'ignore' };
      for (const f of [
        memoizer(double, options),
        memoizer(options)(double),
        memoizer(5, false, state, 'ignore')(double),
      ]) {
        expect(f.cache_parameters()).toMatchObject(options);
      }
      expect(memoizer(null)(double).cache_info().maxsize).toBeNull();
    });

    test('one set of options gives each function its own cache, and is read once', () => {
      const options = { maxsize: 2 };
      const wrap = memoizer(options);
      options.maxsize = 9;
      expect([wrap(double)(1), wrap((x) => -x)(1), wrap(double).cache_info().maxsize]).toEqual([2, -1, 2]);
    });

    test('cache_parameters() can be given back as options', () => {
      const parameters = memoizer(double, { ttl: 5, copy: true }).cache_parameters();
      expect(memoizer(double, parameters).cache_parameters()).toEqual(parameters);
    });
  });

  test.each([
    [{ maxSize: 1 }, 'INVALID_OPTION', /"maxSize".*Did you mean 'maxsize'/],
    [{ maxAge: 1 }, 'INVALID_OPTION', /Did you mean 'ttl'/],
    [{ toString: 1 }, 'INVALID_OPTION', /Unknown option/],
    [{ maxsize: '5' }, 'INVALID_OPTION', /'maxsize' must be an integer.*not "5"/],
    [{ maxsize: 1.5 }, 'OPTION_OUT_OF_RANGE', /'maxsize'/],
    [{ maxsize: NaN }, 'OPTION_OUT_OF_RANGE', /'maxsize'/],
    [{ typed: 1 }, 'INVALID_OPTION', /'typed' must be true or false/],
    [{ state: new Set() }, 'INVALID_OPTION', /'state' must be an array, a plain object or a Map/],
    [{ unhashable: 'warn' }, 'INVALID_OPTION', /'error', 'warning', 'ignore'/],
    [{ objects: 'deep' }, 'INVALID_OPTION', /'hashable', 'value', 'identity'/],
    [{ key: 'id' }, 'INVALID_OPTION', /'key' must be a function/],
    [{ ttl: -1 }, 'OPTION_OUT_OF_RANGE', /'ttl'/],
    [{ copy: 'deep' }, 'INVALID_OPTION', /'copy'/],
    [{ shared: true }, 'INVALID_OPTION', /'shared' must be a name/],
    [{ maxbytes: 100 }, 'INVALID_OPTION', /'maxbytes' needs 'shared'/],
    [{ timeout: 100 }, 'INVALID_OPTION', /'timeout' needs 'shared'/],
    [{ shared: 'a', maxbytes: 0 }, 'OPTION_OUT_OF_RANGE', /'maxbytes'/],
    [{ shared: 'a', method: true }, 'INVALID_OPTION', /'method'/],
    [{ shared: 'a', objects: 'identity' }, 'INVALID_OPTION', /'objects'/],
  ])('refuses %p at once', (options, code, message) => {
    expect(() => memoize(options)).toThrow(errorWith(code, message));
    expect(() => clru_cache(double, options)).toThrow(code === 'INVALID_OPTION' ? TypeError : RangeError);
  });

  test('refuses what cannot be cached, and calls in the wrong shape', () => {
    expect(() => memoize(function* () {})).toThrow(errorWith('INVALID_ARGUMENT', /generator/));
    expect(() => memoize(async function* () {}.bind(null))).toThrow(
      errorWith('INVALID_ARGUMENT', /generator/),
    );
    expect(() => memoize(class {})).toThrow(errorWith('INVALID_ARGUMENT', /class/));
    expect(() => memoize()(42)).toThrow(errorWith('INVALID_ARGUMENT', /function.*42/));
    expect(() => memoize(undefined, { ttl: 5 })).toThrow(
      errorWith('INVALID_ARGUMENT', /function.*undefined.*import/),
    );
    expect(() => memoize(Promise.resolve(double))).toThrow(errorWith('INVALID_ARGUMENT', /not the promise/));
    expect(() => memoize({ default: double }, { ttl: 5 })).toThrow(
      errorWith('INVALID_ARGUMENT', /default export/),
    );
    expect(() => memoize({ default: double })).toThrow(/default export/);
    expect(() => memoize({}, double)).toThrow(errorWith('INVALID_ARGUMENT', /comes first/));
    expect(() => memoize(double, double)).toThrow(errorWith('INVALID_OPTION', /key:/));
    expect(() => memoize(async () => {}, { async: false })).toThrow(errorWith('INVALID_OPTION', /'async'/));
    expect(() => new (memoize(function () {}))()).toThrow(/not a constructor/);
  });

  test('`key` runs once a call, with `this`, and is keyed by value', () => {
    const key = jest.fn(function (user, n) {
      return [this.realm, user.id, n];
    });
    const f = counter(memoize, { key });
    const results = [
      ['a', 1],
      ['a', 1],
      ['a', 2],
      ['b', 1],
    ].map(([realm, id]) => f.call({ realm }, { id }, 0));
    expect(results).toEqual([1, 1, 2, 3]);
    expect(key).toHaveBeenCalledTimes(4);

    const byId = counter(clru_cache, { key: (user) => user.id });
    expect([1, 1, 1, 2, 1, '1'].map((id) => byId({ id, list: [] }))).toEqual([1, 1, 1, 2, 1, 3]);
  });

  if (entry === 'fastcache/pure') {
    test('refuses `shared`', () => {
      expect(() => memoize(double, { shared: 'a' })).toThrow(
        errorWith('SHARED_UNAVAILABLE', /from 'fastcache'/),
      );
    });
  }
});
