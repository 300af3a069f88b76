// A page is built from a price, and both have one tag. Its invalidation must never leave a page with the old price.

const { sleep } = require('../support/tools');
const { deferred } = require('../support/engines');
const { controlled, useMembers } = require('./members');
const { startCluster, startProxy, startServer, until } = require('./servers');

const TAGGED = { ttl: 60_000, tags: () => ['t'] };
const range = (length) => Array.from({ length }, (_, at) => at);

describe.each([
  ['one server', startServer],
  ['a cluster', startCluster],
])('%s', (_, start) => {
  let server;
  beforeAll(async () => void (server = await start()));
  afterAll(() => server.stop());
  const members = useMembers('ioredis');

  /** Drops the tag's generations as an invalidation does, but sends no message, as though that were late. */
  function invalidateSilently() {
    const label = require('node:crypto').createHash('sha256').update('[1,null,"t"]').digest('base64url');
    for (const node of server.nodes ?? [server]) {
      const keys = node.cli('--scan', '--pattern', `${members.prefix}:*:g:${label}`).split('\n');
      for (const key of keys.filter(Boolean)) node.cli('del', key);
    }
  }

  test.each([
    ['a copy', (price) => price()],
    ['a copy that is peeked at', (price) => price.cache_peek()],
    ['a copy, long before the run ends', (price) => price().then((value) => sleep(500, value))],
  ])('a run that was fed %s of an invalidated entry is not stored', async (_, read) => {
    const fleet = await members.join(server, { lease: 600 });
    let truth = 'old';
    const price = fleet.memoize(() => truth, { ...TAGGED, name: 'price' });
    const page = fleet.memoize(() => read(price), { ...TAGGED, name: 'page' });
    await price();
    await page('before');
    expect(await page.cache_peek('before')).toBe('old');
    truth = 'new';
    invalidateSilently();
    expect([await page('after'), await page.cache_has('after')]).toEqual(['old', false]);
    expect(await price()).toBe('new');
    truth = 'newer';
    invalidateSilently();
    expect([await page.cache_refresh('refreshed'), await page.cache_has('refreshed')]).toEqual([
      'new',
      false,
    ]);
  });

  test('nor is one that joined a load from before the invalidation, in another fleet of the process', async () => {
    const [runs, fn] = controlled();
    const price = (await members.join(server)).memoize(fn, { ...TAGGED, name: 'price' });
    const page = (await members.join(server)).memoize(() => price(), { ...TAGGED, name: 'page' });
    const early = price();
    await runs.nth(0);
    invalidateSilently();
    const late = page();
    await until(() => price.cache_info().hits === 1);
    runs[0].resolve('old');
    expect([await early, await late, await page.cache_has()]).toEqual(['old', 'old', false]);
  });

  test('nor is one that joined a later run, which had been fed such a copy before', async () => {
    const fleet = await members.join(server);
    const [runs, pause] = controlled();
    const price = fleet.memoize(() => 'old', { ...TAGGED, name: 'price' });
    const row = fleet.memoize(() => price().finally(pause), { ...TAGGED, name: 'row' });
    const page = fleet.memoize(() => row(), { ...TAGGED, name: 'page' });
    await price();
    invalidateSilently();
    const early = row();
    await runs.nth(0);
    const late = page();
    await until(() => row.cache_info().hits === 1);
    runs[0].resolve();
    expect([await early, await late, await page.cache_has()]).toEqual(['old', 'old', false]);
  });

  test('a load that calls had joined before an invalidation keeps no later run out', async () => {
    const [runs, fn] = controlled();
    const f = (await members.join(server)).memoize(fn, { ...TAGGED, name: 'f' });
    const early = Promise.all([f(), f()]);
    await runs.nth(0);
    await f.cache_invalidate('t');
    const late = f();
    await runs.nth(1);
    runs[0].resolve('old');
    await early;
    runs[1].resolve('new');
    expect([await late, await f.cache_peek()]).toEqual(['new', 'new']);
  });

  test('nested calls in a busy process keep nothing stale through invalidations by another', async () => {
    const fleet = await members.join(server);
    let truth = 0;
    const price = fleet.memoize(() => truth, { ...TAGGED, name: 'price' });
    const row = fleet.memoize(() => price(), { ...TAGGED, name: 'row' });
    const page = fleet.memoize((...key) => row(key[1] % 5), { ...TAGGED, name: 'page' });
    const other = members.spawn(server, (own) => {
      process.on('message', () => own.invalidate('t').then(() => process.send('done'))).send('ready');
      return new Promise(() => {});
    });
    await until(() => other.signs.length === 1);
    for (const round of range(10)) {
      await price();
      truth++;
      let pages = 0;
      other.child.send('invalidate');
      const ask = async () => {
        while (other.signs.length < round + 2) await page(round, pages++);
      };
      await Promise.all(range(4).map(ask));
      const fresh = (await members.join(server)).memoize(() => {}, { ...TAGGED, name: 'page' });
      const stored = await Promise.all(range(pages).map((at) => fresh.cache_peek(round, at)));
      expect(stored.filter((value) => value < truth)).toEqual([]);
    }
  });

  if (start === startCluster) {
    test('no run is fed from a bucket that an invalidation has yet to reach', async () => {
      const [fleet, other] = [await members.join(server), await members.join(server)];
      let truth = 'old';
      const price = fleet.memoize(() => truth, { ...TAGGED, name: 'price', maxsize: 0 });
      const page = fleet.memoize(() => price(), { ...TAGGED, name: 'page' });
      await price();
      const [bucket] = server.nodes
        .map((node) => node.cli('--scan', '--pattern', `${members.prefix}:*:e:*`))
        .join('')
        .match(/{.}/);
      const delay = deferred();
      const send = other.client.eval.bind(other.client);
      other.client.eval = async (...args) => {
        if (args[2][0].includes(bucket)) await delay.promise;
        return send(...args);
      };
      truth = 'new';
      const invalidated = other.invalidate('t');
      await sleep(100);
      const pages = Promise.all(range(20).map((at) => page(at)));
      await sleep(100);
      delay.resolve();
      await Promise.all([invalidated, pages]);
      expect(await Promise.all(range(20).map((at) => page(at)))).toEqual(Array(20).fill('new'));
    });
  } else {
    test('a miss that is fed a copy still takes two commands', async () => {
      const proxy = await startProxy(server);
      const fleet = await members.join(proxy);
      const price = fleet.memoize(() => 1, { ...TAGGED, name: 'price' });
      const page = fleet.memoize(() => price(), { ...TAGGED, name: 'page' });
      await price();
      proxy.commands = 0;
      expect([await page(), await page(), proxy.commands]).toEqual([1, 1, 2]);
      await proxy.stop();
    });
  }
});
