// Calls that are made in one turn read their entries together.

const { createHash } = require('node:crypto');
const { errorWith } = require('../support/engines');
const { sleep } = require('../support/tools');
const { CLIENTS } = require('./clients');
const { controlled, useMembers } = require('./members');
const { startCluster, startProxy, startServer, until } = require('./servers');

const OPTIONS = { name: 'f', ttl: 60_000, maxsize: 0 };
const range = (length) => Array.from({ length }, (_, at) => at);
const digestOf = (text) => createHash('sha256').update(text).digest('base64url');
const callDigest = (key) => digestOf(`1,"f",${key}`);

/** These keys have one bucket, so they make a batch on a cluster too. The first call of a turn goes by itself. */
const KEYS = range(2000)
  .filter((key) => callDigest(key)[0] === 'A')
  .slice(0, 12);
const together = (f, keys = KEYS) => Promise.all(keys.map((key) => f(key)));
const all = (value) => KEYS.map(() => value);

describe.each([
  ['one server', startServer],
  ['a cluster', startCluster],
])('%s', (_, start) => {
  let server;
  beforeAll(async () => void (server = await start()));
  afterAll(() => server.stop());
  const cli = (...args) => (server.nodes?.[0] ?? server).cli('-c', ...args);

  describe.each(Object.keys(CLIENTS))('%s', (clientName) => {
    const members = useMembers(clientName);
    const entryOf = (key) => `${members.prefix}:{A}:e:${callDigest(key)}`;

    test('each call of a batch gets what it would get alone', async () => {
      const options = { ...OPTIONS, stale_while_revalidate: 60_000, tags: (key) => [`t${key}`, 'all'] };
      const fleet = await members.join(server);
      const writer = fleet.memoize(() => 'old', {
        ...options,
        ttl: (_, key) => (key === KEYS[3] ? 1 : 60_000),
      });
      const [, , missing, stale, altered, foreign, wrongType, lasting, invalidated] = KEYS;
      await together(writer);
      await writer.cache_delete(missing);
      await writer.cache_invalidate(`t${invalidated}`);
      cli('set', entryOf(altered), cli('get', entryOf(altered)).replace('"old"', '"odd"'), 'keepttl');
      cli('set', entryOf(foreign), 'foreign', 'keepttl');
      cli('del', entryOf(wrongType));
      cli('hset', entryOf(wrongType), 'a', 'b');
      cli('persist', entryOf(lasting));

      const reader = await members.join(server);
      const ran = [];
      const f = reader.memoize((key) => (ran.push(key), 'new'), options);
      const misses = [missing, altered, foreign, wrongType, lasting, invalidated];
      expect(await together(f)).toEqual(KEYS.map((key) => (misses.includes(key) ? 'new' : 'old')));
      expect(ran.sort()).toEqual([stale, ...misses].sort());
      expect(f.cache_stats()).toMatchObject({ remote_hits: 6, misses: 6, stale: 1 });
      expect(reader.errors).toEqual(Array(4).fill(errorWith('STORE', /cannot be read/)));
      await until(() => f.cache_has(stale));
      expect(await together(f)).toEqual(KEYS.map((key) => (ran.includes(key) ? 'new' : 'old')));
    });

    test('an invalidation in the same turn leaves no old value', async () => {
      const fleet = await members.join(server);
      let truth = 'old';
      const f = fleet.memoize(() => truth, { ...OPTIONS, maxsize: 100, tags: () => ['t'] });
      await together((await members.join(server)).memoize(() => truth, { ...OPTIONS, tags: () => ['t'] }));
      await f.cache_has(0);
      const before = together(f);
      truth = 'new';
      const [, , after] = await Promise.all([before, fleet.invalidate('t'), together(f)]);
      // On a cluster it takes several steps, which a call may overtake.
      if (!server.nodes) expect(after).toEqual(all('new'));
      expect([await together(f), fleet.errors]).toEqual([all('new'), []]);
    });
  });

  describe('with any client', () => {
    const members = useMembers('ioredis');
    const generationOf = (label) => `${members.prefix}:{A}:g:${digestOf(JSON.stringify(label))}`;

    test('a copy from a batch does not outlive its entry', async () => {
      const options = { ...OPTIONS, ttl: 1000, stale_if_error: 60_000, maxsize: 100 };
      const f = (await members.join(server)).memoize(() => 'new', options);
      await together((await members.join(server)).memoize(() => 'old', options));
      const stored = performance.now();
      await sleep(300);
      await together(f);
      await sleep(stored + 1010 - performance.now());
      expect(await together(f)).toEqual(all('new'));
    });

    test('no entry is served under a closed generation, even one that was stored under it', async () => {
      const f = (await members.join(server)).memoize(() => 'ran', OPTIONS);
      cli('set', generationOf([1, 'f', null]), `closed-${Date.now() + 60_000}-token`, 'px', '60000');
      for (const key of KEYS) await f.cache_set([key], 'set');
      expect(await together(f)).toEqual(all('ran'));
    });

    test.each([
      ['not stored if that hits an entry which is then invalidated', true],
      ['stored if that misses', false],
    ])('a run that joins a batch on its way is %s', async (_, hits) => {
      const tagged = { ...OPTIONS, tags: () => ['t'] };
      if (hits) await together((await members.join(server)).memoize(() => 'price', tagged));
      const fleet = await members.join(server);
      const f = fleet.memoize(() => 'price', tagged);
      const page = fleet.memoize(() => f(KEYS[5]), { ...tagged, name: 'page' });
      await f.cache_has(0);

      // The answer to the batch is held back until the page's run has joined it.
      const [held, hold] = controlled();
      const send = fleet.client.eval.bind(fleet.client);
      fleet.client.eval = async (...args) => {
        const answer = await send(...args);
        if (args[1] > KEYS.length) await hold();
        return answer;
      };
      const prices = together(f);
      await held.nth(0);
      if (hits) cli('del', generationOf([1, null, 't']));
      const { hits: before } = f.cache_info();
      const built = page();
      await until(() => page.cache_info().misses === 1 && f.cache_info().hits > before);
      held[0].resolve();
      expect([await prices, await built, await page.cache_has()]).toEqual([all('price'), 'price', !hits]);
    });
  });
});

describe('through a proxy', () => {
  let server, proxy;
  beforeAll(async () => void (proxy = await startProxy((server = await startServer()))));
  afterAll(() => proxy.stop().then(server.stop));
  const members = useMembers('ioredis');

  async function commandsFor(action) {
    const before = proxy.commands;
    await action();
    return proxy.commands - before;
  }

  test('the hits of one turn take few commands, each of a bounded size', async () => {
    const f = (await members.join(proxy)).memoize((key) => key, OPTIONS);
    await together(f, range(3000));
    expect(await commandsFor(() => together(f, range(100)))).toBe(2);
    const commands = await commandsFor(async () =>
      expect(await together(f, range(3000))).toEqual(range(3000)),
    );
    expect([commands > 5, commands < 20, f.cache_info().misses]).toEqual([true, true, 3000]);
  });

  test('a batch stops at large entries, and the rest are read one by one', async () => {
    const f = (await members.join(proxy)).memoize((key) => String(key).repeat(600_000), OPTIONS);
    const values = await together(f, range(6));
    const commands = await commandsFor(async () => expect(await together(f, range(6))).toEqual(values));
    expect([commands, f.cache_info().misses]).toEqual([5, 6]);
  });

  test('a batch is sent again to a server that has lost its scripts', async () => {
    const fleet = await members.join(proxy);
    const f = fleet.memoize((key) => key, OPTIONS);
    await together(f);
    server.cli('script', 'flush');
    expect([await together(f), f.cache_info().misses, fleet.errors]).toEqual([KEYS, KEYS.length, []]);
  });

  test('a slow server keeps no call waiting for much over ten timeouts', async () => {
    const fleet = await members.join(server, { timeout: 300 });
    const f = fleet.memoize((key) => key, { ...OPTIONS, tags: () => range(100).map(String) });
    await until(async () => (await together(f, range(3)), f.cache_has(2)));
    await together(
      (await members.join(server)).memoize(Number, { ...OPTIONS, tags: () => range(100).map(String) }),
      range(400),
    );
    const send = fleet.client.evalsha.bind(fleet.client);
    fleet.client.evalsha = (...args) => sleep(200).then(() => send(...args));
    // These tags leave room for two calls in a batch, so it would take over 30 round trips to send them in turn.
    const calls = together(f, range(400));
    const start = performance.now();
    expect([await calls, performance.now() - start < 20 * 300]).toEqual([range(400), true]);
  });

  test('batches that hit are not held back on a slow link', async () => {
    const options = { ...OPTIONS, tags: () => range(100).map(String) };
    const fleet = await members.join(server, { timeout: 5000 });
    const f = fleet.memoize(Number, options);
    await together(f, range(400));
    const send = fleet.client.evalsha.bind(fleet.client);
    let [underWay, most] = [0, 0];
    fleet.client.evalsha = async (...args) => {
      most = Math.max(most, ++underWay);
      await sleep(200);
      return send(...args).finally(() => underWay--);
    };
    expect([await together(f, range(400)), f.cache_info().misses]).toEqual([range(400), 400]);
    expect(most).toBeGreaterThan(150);
  });

  test('a frozen server costs all batches together one timeout', async () => {
    const fleet = await members.join(server, { timeout: 500 });
    const f = fleet.memoize((key) => key, OPTIONS);
    await until(async () => (await f(-1), f.cache_has(-1)));
    fleet.errors.length = 0;
    server.freeze();
    const start = performance.now();
    const values = await together(f, range(10_000)).finally(server.thaw);
    expect([values, performance.now() - start < 9 * 500]).toEqual([range(10_000), true]);
    expect(fleet.errors).toContainEqual(errorWith('STORE', /did not answer/));
  });
});
