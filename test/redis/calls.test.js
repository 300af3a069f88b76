// What a fleet's function must get right within its own process.

const { inChild } = require('../support/child');
const { errorWith } = require('../support/engines');
const { sleep } = require('../support/tools');
const { useMembers } = require('./members');
const { startServer, until } = require('./servers');

const OPTIONS = { name: 'f', ttl: 60_000 };
const PAGES = [1, 2, 3];

let server;
beforeAll(async () => void (server = await startServer()));
afterAll(() => server.stop());
const members = useMembers('node-redis');

describe.each([
  ['without key', {}],
  ['with key', { key: ({ page }) => page }],
])('a loop that changes one object, %s', (_, keyed) => {
  const memoized = async (fn, options) =>
    (await members.join(server)).memoize(fn, { ...OPTIONS, ...keyed, ...options });
  const stored = (f) => Promise.all(PAGES.map((page) => f.cache_peek({ page })));
  const readLate = async (query) => (await sleep(5), query.page);

  function withoutAwait(call) {
    const calls = [];
    for (const query = { page: 1 }; query.page < 4; query.page++) calls.push(call(query));
    return Promise.all(calls);
  }

  async function withAwait(call) {
    const results = [];
    for (const query = { page: 1 }; query.page < 4; query.page++) results.push(await call(query));
    return results;
  }

  describe.each([withAwait, withoutAwait])('%p', (loop) => {
    test('gives each call and each refresh its own page', async () => {
      const f = await memoized(readLate);
      expect([await loop(f), await stored(f)]).toEqual([PAGES, PAGES]);
      await f.cache_clear();
      expect([await loop(f.cache_refresh), await stored(f)]).toEqual([PAGES, PAGES]);
    });

    test('gives ttl the arguments of the call', async () => {
      const seen = [];
      const f = await memoized(readLate, { ttl: (value, { page }) => (seen.push([value, page]), 60_000) });
      await loop(f);
      await loop((query) => f.cache_set([query], sleep(5, query.page)));
      expect(seen.sort()).toEqual(PAGES.flatMap((page) => Array(2).fill([page, page])));
    });

    test('stores no background refresh under another page', async () => {
      let ended = 0;
      const f = await memoized((query) => readLate(query).finally(() => ended++), {
        ttl: (value) => (value === 'old' ? 1 : 60_000),
        stale_while_revalidate: 60_000,
      });
      for (const page of PAGES) await f.cache_set([{ page }], 'old');
      await sleep(5);
      expect(await loop(f)).toEqual(['old', 'old', 'old']);
      await until(() => ended === 3 && server.cli('keys', `${members.prefix}:*:l:*`) === '');
      // With `key`, a run that has started keeps its caller's object, and is not stored once that has changed.
      expect(await stored(f)).toEqual(keyed.key && loop === withAwait ? Array(3).fill(undefined) : PAGES);
    });
  });
});

test('functions that were dropped are collected while messages keep coming', async () => {
  const main = async (fleet, _, { sleep }) => {
    require('node:v8').setFlagsFromString('--expose-gc');
    const gc = require('node:vm').runInNewContext('gc');
    const use = async (at) => {
      const fn = () => at;
      await fleet.memoize(fn, { name: `f${at}`, ttl: 60_000, tags: () => ['own'] })();
      return new WeakRef(fn);
    };
    const references = await Promise.all(Array.from({ length: 100 }, (_, at) => use(at)));
    process.send('dropped');
    for (let pass = 0; pass < 10; pass++) await sleep(20).then(() => gc());
    return references.filter((reference) => reference.deref()).length;
  };
  const member = members.spawn(server, main);
  const fleet = await members.join(server);
  let alive;
  member.result.then((count) => (alive = count));
  await until(async () => (await fleet.invalidate('other'), alive !== undefined));
  expect(alive).toBeLessThan(5);
});

test('cache_lock is refused', async () => {
  const f = (await members.join(server)).memoize(Number, OPTIONS);
  expect(() => f.cache_lock(Date)).toThrow(errorWith('INVALID_ARGUMENT', /cached in Redis/));
});

test('a copy expires while the machine sleeps', () => {
  const main = async ([port, prefix]) => {
    // A sleep moves the wall clock and no other. This one is in place before the package takes it.
    let slept = 0;
    const { now } = Date;
    const toString = Function.prototype.toString;
    Date.now = () => now() + slept;
    Function.prototype.toString = function () {
      return toString.call(this === Date.now ? now : this);
    };
    const { client, end } = await require('./test/redis/clients').CLIENTS.ioredis({ port });
    const fleet = require('fastcache/redis').redis_cache(client, { prefix, timeout: 10_000 });
    let runs = 0;
    const f = fleet.memoize(() => ++runs, { name: 'token', ttl: 3_600_000 });
    const before = [await f(), await f()];
    // Redis has stayed awake, and has let the entry expire without a message.
    await client.del(await client.keys(`${prefix}:*:e:*`));
    before.push(await f());
    slept = 5 * 3_600_000;
    await tools.sleep(1);
    return [before, await f().finally(end), f.cache_stats().expirations];
  };
  // The addon reads the kernel's wall clock, which cannot be faked.
  expect(inChild(main, [server.port, members.prefix], { flags: ['--no-addons'] })).toEqual([[1, 1, 1], 2, 1]);
});
