const { isDeepStrictEqual } = require('node:util');
const { inChild } = require('../support/child');
const { sampleData } = require('../support/data');
const { deferred, errorWith } = require('../support/engines');
const { sleep } = require('../support/tools');
const { CLIENTS } = require('./clients');
const { useMembers } = require('./members');
const { startCluster, startServer, until } = require('./servers');

const OPTIONS = { name: 'f', ttl: 60_000 };

describe.each([
  ['one server', startServer],
  ['a cluster', startCluster],
])('%s', (_, start) => {
  let server;
  beforeAll(async () => void (server = await start()));
  afterAll(() => server.stop());
  const nodes = () => server.nodes ?? [server];
  const keysOn = (node, pattern) => node.cli('--scan', '--pattern', pattern).split('\n').filter(Boolean);

  describe.each(Object.keys(CLIENTS))('%s', (clientName) => {
    const members = useMembers(clientName);

    /** One function in each of two members, and those members. */
    async function pair(fn, options) {
      const fleets = [await members.join(server), await members.join(server)];
      return [...fleets.map((fleet) => fleet.memoize(fn, { ...OPTIONS, ...options })), ...fleets];
    }

    async function controlled(options) {
      const runs = [];
      const nth = async (n) => (await until(() => runs.length > n), runs[n]);
      return [
        Object.assign(runs, { nth }),
        ...(await pair(() => runs[runs.push(deferred()) - 1].promise, options)),
      ];
    }

    const isAwaited = () =>
      nodes().some((node) =>
        keysOn(node, `${members.prefix}:*:l:*`).some((key) => node.cli('get', key).endsWith(' 1')),
      );

    test('a call gets its own copy, else the value in Redis, else a run', async () => {
      let runs = 0;
      const [f, g, one] = await pair((_item, _options) => ++runs);
      for (const args of [['tea'], ['tea', { size: new URL('a:b') }]]) {
        const before = runs;
        expect([await f(...args), await f(...args), await g(...args), await g(...args)]).toEqual(
          Array(4).fill(before + 1),
        );
      }
      expect([f.cache_info(), g.cache_stats(), one.errors]).toEqual([
        { hits: 2, misses: 2, maxsize: 1000, currsize: 2 },
        expect.objectContaining({ hits: 4, misses: 0, remote_hits: 2, currsize: 2 }),
        [],
      ]);
      expect([await one.memoize(() => 'other', { ...OPTIONS, name: 'g' })('tea'), f.length]).toEqual([
        'other',
        2,
      ]);
    });

    test('four processes compute each of 50 keys once', async () => {
      const ask = async (fleet, _, { sleep }) => {
        let runs = 0;
        const f = fleet.memoize((n) => (runs++, sleep(20, n * n)), { name: 'square', ttl: 60_000 });
        const squares = await Promise.all(Array.from({ length: 100 }, (_, n) => f(n % 50)));
        return squares.every((square, n) => square === (n % 50) ** 2) ? runs : NaN;
      };
      const runs = await Promise.all([1, 2, 3, 4].map(() => members.spawn(server, ask).result));
      expect(runs.reduce((sum, count) => sum + count)).toBe(50);
      for (const node of nodes()) expect(keysOn(node, `${members.prefix}:*:e:*`).length).toBeGreaterThan(5);
    });

    test('data arrives as it left', async () => {
      const [f, g] = await pair((at) => sampleData()[at]);
      const damaged = [];
      for (const [at, value] of sampleData().entries()) {
        await f(at);
        if (!isDeepStrictEqual(structuredClone(await g(at)), structuredClone(value))) damaged.push(at);
      }
      expect([damaged, g.cache_info().misses]).toEqual([[], 0]);
    });

    const CHANGES = {
      cache_delete: (f) => f.cache_delete(1),
      cache_clear: (f) => f.cache_clear(),
      cache_invalidate: (f) => f.cache_invalidate('other', 'user:1'),
      invalidate: (_, fleet) => fleet.invalidate('user:1'),
    };
    const TAGGED = { tags: (id) => [`user:${id}`] };

    describe.each(Object.entries(CHANGES))('%s', (name, change) => {
      test('holds here and in Redis when it resolves, and elsewhere on a message', async () => {
        let runs = 0;
        const [f, g, one] = await pair(() => ++runs, TAGGED);
        const neighbour = one.memoize(() => 'neighbour', { ...OPTIONS, ...TAGGED, name: 'g' });
        await Promise.all([f(1).then(() => g(1)), neighbour(1), f.cache_set([2], 'two')]);
        await change(f, one);
        expect([await f.cache_has(1), await f.cache_has(2), await neighbour.cache_has(1)]).toEqual([
          false,
          name !== 'cache_clear',
          name !== 'invalidate',
        ]);
        await until(() => g.cache_info().currsize === 0);
        expect([await g(1), await f(1)]).toEqual([2, 2]);
      });

      test('keeps out a run that began before it, and frees those who wait for that', async () => {
        const [runs, f, g, , two] = await controlled(TAGGED);
        const old = f(1);
        await runs.nth(0);
        const waiter = g(1);
        await until(isAwaited);
        await change(g, two);
        await runs.nth(1);
        runs[0].resolve('old');
        expect([await old, await g.cache_has(1)]).toEqual(['old', false]);
        runs[1].resolve('new');
        expect([await waiter, await f(1), await g(1), runs.length]).toEqual(['new', 'new', 'new', 2]);
      });
    });

    test('cache_set and cache_refresh replace the value everywhere, and outdate a run', async () => {
      const [runs, f, g] = await controlled();
      const old = g();
      await runs.nth(0);
      await f.cache_set([], Promise.resolve('set'));
      runs[0].resolve('old');
      expect([await old, await g(), await f.cache_peek()]).toEqual(['old', 'set', 'set']);
      const failed = f.cache_refresh();
      (await runs.nth(1)).reject(new Error('down'));
      await expect(failed).rejects.toThrow('down');
      const refreshed = f.cache_refresh();
      await runs.nth(2);
      expect(await f()).toBe('set');
      runs[2].resolve('fresh');
      expect([await refreshed, await f()]).toEqual(['fresh', 'fresh']);
      await until(async () => (await g()) === 'fresh');
      expect([await g.cache_delete(), await g.cache_delete()]).toEqual([true, false]);
    });

    test('a waiter takes over at once from a run that fails, and shares a result that is not kept', async () => {
      const [runs, f, g] = await controlled({ ttl: () => 0, lease: 600_000, stale_while_revalidate: 60_000 });
      const failed = f().catch((error) => error);
      await runs.nth(0);
      const second = g();
      await until(isAwaited);
      runs[0].reject('down');
      await runs.nth(1);
      const third = failed.then(() => f());
      await until(isAwaited);
      runs[1].resolve('shared');
      expect([await failed, await second, await third]).toEqual(['down', 'shared', 'shared']);
      const fourth = f();
      (await runs.nth(2)).resolve('own');
      expect(await fourth).toBe('own');
    });

    test('a run may be longer than its lease', async () => {
      let runs = 0;
      const [f, g] = await pair(() => sleep(1000, ++runs), { lease: 400 });
      expect([await Promise.all([f(), g()]), await f.cache_has()]).toEqual([[1, 1], true]);
    });

    test('a copy does not outlive its entry, and an old value is revalidated once', async () => {
      const [runs, f, g] = await controlled({
        ttl: (value) => (value === 'old' ? 300 : Infinity),
        stale_while_revalidate: 60_000,
      });
      await f.cache_set([], 'old');
      await g();
      await sleep(310);
      expect([await g.cache_has(), await Promise.all([f(), g(), g()]), await f(), runs.length]).toEqual([
        false,
        ['old', 'old', 'old'],
        'old',
        1,
      ]);
      runs[0].resolve('new');
      await until(() => g.cache_has());
      expect([await f(), await g(), g.cache_stats().stale]).toEqual(['new', 'new', 2]);
    });

    test('stale_if_error gives the old value, unless that has been deleted', async () => {
      const [runs, f, g] = await controlled({ ttl: 1, stale_if_error: 60_000 });
      await f.cache_set([], 'old');
      await sleep(5);
      const saved = g();
      (await runs.nth(0)).reject(new Error('down'));
      expect(await saved).toBe('old');
      const lost = g();
      await runs.nth(1);
      await f.cache_delete();
      runs[1].reject(new Error('down'));
      await expect(lost).rejects.toThrow('down');
    });

    test('every key starts with the prefixes, expires, and tells no name, tag or argument', async () => {
      const fleet = await members.join(server, {}, { keyPrefix: 'app:' });
      const secret = "secret*'{x}\n";
      const f = fleet.memoize(() => 1, { name: secret, ttl: Infinity, tags: () => [secret] });
      const g = fleet.memoize(() => new Promise(() => {}), OPTIONS);
      g(secret);
      await Promise.all([f(secret), f.cache_invalidate('*')]);
      const found = nodes().flatMap((node) =>
        keysOn(node, `*${members.prefix}*`).map((key) => [key, node.cli('pttl', key) > 0]),
      );
      expect(found).toEqual(
        Array(6).fill([expect.stringMatching(`^app:${members.prefix}:{.}:[elg]:[\\w-]{43}$`), true]),
      );
      await fleet.invalidate(secret);
      expect(await f.cache_has(secret)).toBe(false);
    });

    test('close ends only its own connection, and later calls keep no copies', async () => {
      const fleet = await members.join(server);
      const f = fleet.memoize(() => 1, OPTIONS);
      const subscribers = () =>
        nodes().filter((node) => node.cli('pubsub', 'channels', `${members.prefix}*`)).length;
      await f();
      expect(subscribers()).toBe(1);
      await fleet.close();
      await until(() => subscribers() === 0);
      expect([await f(), f.cache_stats().remote_hits, fleet.errors]).toEqual([1, 1, []]);
    });

    test('a process can end without closing its fleet', () => {
      const main = async ([clientName, server]) => {
        const { client, end } = await require('./test/redis/clients').CLIENTS[clientName](server);
        const value = await require('fastcache/redis')
          .redis_cache(client, { timeout: 10_000 })
          .memoize(() => 'done', { name: 'end', ttl: 1 })();
        return (end(), value);
      };
      expect(
        inChild(main, [clientName, { port: server.port, nodes: server.nodes?.length }], { timeout: 20_000 }),
      ).toBe('done');
    });

    test('key, typed, copy and maxsize work as in one process', async () => {
      const [f, g] = await pair((item) => [item.id], {
        key: (item) => item.id,
        typed: false,
        copy: true,
        maxsize: 1,
      });
      (await f({ id: 1, views: 1 })).push('edited');
      expect([await f({ id: 1 }), await g({ id: 1n }), await f({ id: 2 })]).toEqual([[1], [1], [2]]);
      expect(f.cache_stats()).toMatchObject({ misses: 2, currsize: 1, evictions: 1 });
    });

    test('what cannot be a key or a result is a rejection, and frees the key', async () => {
      const [f, g, one] = await pair((size) => (size < 0 ? new WeakMap() : 'x'.repeat(size)), {
        lease: 600_000,
      });
      await expect(f(new WeakMap())).rejects.toEqual(errorWith('UNHASHABLE'));
      for (const h of [f, g]) await expect(h(-1)).rejects.toEqual(errorWith('NOT_DATA'));
      const most = 2 ** 23 - '["part",""]'.length;
      expect([
        (await f(most)).length,
        (await f(most + 1)).length,
        await g.cache_has(most),
        await g.cache_has(most + 1),
      ]).toEqual([most, most + 1, true, false]);
      expect(one.errors).toEqual([errorWith('STORE', /over 8 MiB/)]);
    });
  });
});
