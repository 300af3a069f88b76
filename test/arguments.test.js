// A caller may change an argument while a run is under way. No result may then be stored under the wrong key.

const { AsyncLocalStorage } = require('node:async_hooks');
const { deferred, onBothEngines } = require('./support/engines');

const turn = () => new Promise(setImmediate);

onBothEngines(({ memoize, clru_cache, define_key }) => {
  class Page {
    constructor(page) {
      this.page = page;
    }
  }
  define_key('Page', Page, ({ page }) => page);

  /** For each kind of argument: how to make one for a page, read the page from it, and change that. */
  const KINDS = {
    'a record': [(page) => ({ page }), (q) => q.page, (q, page) => (q.page = page)],
    'a nested record': [
      (page) => [{ at: { page } }],
      (q) => q[0].at.page,
      (q, page) => (q[0].at.page = page),
    ],
    'a Map': [(page) => new Map([['page', page]]), (q) => q.get('page'), (q, page) => q.set('page', page)],
    'a Set': [(page) => new Set([page]), (q) => [...q][0], (q, page) => (q.clear(), q.add(page))],
    'a Date': [(page) => new Date(page), (q) => q.getTime(), (q, page) => q.setTime(page)],
    'a Buffer': [(page) => Buffer.from([page]), (q) => q.readUInt8(), (q, page) => (q[0] = page)],
    'a typed array': [(page) => Float64Array.of(page), (q) => q[0], (q, page) => (q[0] = page)],
  };
  const INSTANCE = [(page) => new Page(page), (q) => q.page, (q, page) => (q.page = page)];
  const URLS = [(page) => new URL(`a:${page}`), (q) => +q.pathname, (q, page) => (q.href = `a:${page}`)];
  class Hashed {
    constructor(page) {
      this.page = page;
    }
    hashCode() {
      return this.page;
    }
    equals(other) {
      return other.page === this.page;
    }
  }
  const PAGES = [1, 2, 3];

  /** Asks for each page with one object, over expired entries. Gives what is stored afterwards. */
  async function revalidateInLoop([make, read, change], options) {
    const release = deferred();
    const ttl = (value, q) => (value === 'old' ? 1e-6 : value === `rows ${read(q)}` ? Infinity : NaN);
    const rows = memoize(async (q) => (await release.promise, `rows ${read(q)}`), {
      ttl,
      stale_while_revalidate: 1e6,
      ...options,
    });
    for (const page of PAGES) rows.cache_set([make(page)], 'old');
    await turn();
    const q = make(0);
    for (const page of PAGES) {
      change(q, page);
      expect(await rows(q)).toBe('old');
    }
    change(q, 4);
    release.resolve();
    await turn();
    return Promise.all(PAGES.map((page) => rows.cache_peek(make(page))));
  }

  test.each(Object.keys(KINDS))('a background refresh sees %s as it was at the call', async (kind) => {
    expect(await revalidateInLoop(KINDS[kind], { objects: 'value' })).toEqual(['rows 1', 'rows 2', 'rows 3']);
  });

  test.each([
    ['an instance with define_key', INSTANCE, { objects: 'value' }],
    ['a URL', URLS, { objects: 'value' }],
    ['an instance with hashCode', INSTANCE.with(0, (page) => new Hashed(page)), { objects: 'value' }],
    ['a record under key', KINDS['a record'], { key: (q) => q.page }],
    ['an instance under key', INSTANCE, { key: (q) => q.page }],
  ])('a background refresh is not stored once %s has changed', async (_, kind, options) => {
    expect(await revalidateInLoop(kind, options)).toEqual([undefined, undefined, undefined]);
  });

  test.each([
    ['a frozen constant', Object.freeze({ name: 'eu' })],
    ['an object with methods', { name: 'db', query() {} }],
  ])('a background refresh gets %s itself', async (_, given) => {
    const seen = [];
    const f = clru_cache(async (q) => seen.push(q), { ttl: 0, stale_while_revalidate: 1e6 });
    await f(given);
    await f(given);
    expect(seen.map((q) => q === given)).toEqual([true, true]);
  });

  test('a background refresh is not stored if its argument changes back, and the next call waits', async () => {
    const [read, end] = [deferred(), deferred()];
    const load = async (q) => {
      await read.promise;
      const { page } = q;
      return end.promise.then(() => `rows ${page}`);
    };
    const rows = memoize(load, { key: (q) => q.page, ttl: 0, stale_while_revalidate: 1e6 });
    const q = { page: 1 };
    rows.cache_set([q], 'old');
    await turn();
    expect(await rows(q)).toBe('old');
    q.page = 2;
    read.resolve();
    await new Promise((resolve) => setTimeout(resolve, 5));
    q.page = 1;
    end.resolve();
    await turn();
    expect(await rows(q)).toBe('rows 1');
  });

  test('a function that changes its key after it awaits is warned of, once', async () => {
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const f = clru_cache(async function search(q) {
      await null;
      q.limit ??= 10;
    });
    for (let i = 0; i < 3; i++) await f({ text: 'a' });
    expect(warning.mock.calls).toEqual([
      [expect.stringMatching(/search is not cached/), { code: 'FASTCACHE_ARGUMENT_CHANGED' }],
    ]);
    warning.mockRestore();
  });

  test('a function that changes its key before it awaits is stored', async () => {
    const f = memoize(async (ids) => ids.sort(), { key: (ids) => ids.join() });
    await f([2, 1]);
    expect(f.cache_has([2, 1])).toBe(true);
  });

  describe.each([
    ['a plain cache', { objects: 'value' }],
    ['keywords', { objects: 'hashable' }],
    ['ttl', { objects: 'value', ttl: 1e6 }],
    ['key', { key: (q) => q.page }],
  ])('with %s', (_, options) => {
    test.each([
      ['a miss', (f, q) => f(q)],
      ['a refresh', (f, q) => (f.cache_set([q], 'old'), f.cache_refresh(q))],
    ])('%s whose argument changes is returned, and not stored', async (_, start) => {
      const f = memoize((q) => turn().then(() => `rows ${q.page}`), options);
      const q = { page: 1 };
      const pending = start(f, q);
      q.page = 2;
      expect([await pending, f.cache_has({ page: 2 })]).toEqual(['rows 2', false]);
      expect(await f.cache_peek({ page: 1 })).not.toBe('rows 2');
    });

    test('a function that fills in its argument before it awaits is stored, and gets the very object', async () => {
      const f = memoize(async (q) => ((q.limit ??= 10), turn()), options);
      const q = { page: 1 };
      await f(q);
      expect([q.limit, f.cache_has({ page: 1 })]).toEqual([10, true]);
    });
  });

  test('an object that goes by identity may change', async () => {
    const f = memoize(async (q) => (await turn(), q.visits++));
    const g = clru_cache(async (url) => (await turn(), (url.hash = 'changed')));
    const [q, url] = [{ visits: 0 }, new URL('a:b')];
    await Promise.all([f(q), g(url)]);
    expect([f.cache_has(q), g.cache_has(url)]).toEqual([true, true]);
  });

  test('key is asked again in the context of the call', async () => {
    const tenants = new AsyncLocalStorage();
    const f = memoize(async () => turn(), { key: (q) => [tenants.getStore().id, q.page] });
    expect(await tenants.run({ id: 7 }, async () => (await f({ page: 1 }), f.cache_has({ page: 1 })))).toBe(
      true,
    );
  });

  test('ttl sees the arguments of cache_set as they were', async () => {
    const pages = [];
    const f = memoize(async () => {}, { objects: 'value', ttl: (_, q) => pages.push(q.page) * 1e6 });
    for (const q = { page: 1 }; q.page < 4; q.page++) f.cache_set([q], 'rows');
    await turn();
    expect([pages, f.cache_info().currsize]).toEqual([PAGES, 3]);
  });

  test('a result is not stored if the state has changed and changed back', async () => {
    const state = { currency: 'EUR' };
    const read = async () => {
      await null;
      const { currency } = state;
      return turn().then(() => currency);
    };
    const label = memoize(read, { state });
    const calls = [label()];
    state.currency = 'USD';
    calls.push(label());
    await null;
    state.currency = 'EUR';
    expect([await Promise.all(calls), await label()]).toEqual([['USD', 'USD'], 'EUR']);
  });
});
