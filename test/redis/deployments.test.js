// The ways in which a Redis, or the fleets on it, may be set up.

const fs = require('node:fs');
const { redis_cache } = require('fastcache/redis');
const { errorWith } = require('../support/engines');
const { sleep } = require('../support/tools');
const { controlled, useMembers } = require('./members');
const { HOST, freePort, startCluster, startSentinel, startServer, until } = require('./servers');

const OPTIONS = { name: 'f', ttl: 60_000, tags: () => ['t'] };
const range = (length) => Array.from({ length }, (_, at) => at);
const infoOf = (server, field) => Number(server.cli('info').match(`\n${field}:(\\d+)`)[1]);

describe.each(['node-redis', 'ioredis', 'iovalkey'])('%s', (clientName) => {
  const members = useMembers(clientName);
  let server;
  afterEach(() => server.stop());

  const deleteElsewhere = (target) =>
    members.spawn(target, (fleet) => fleet.memoize(() => {}, { name: 'f', ttl: 1 }).cache_clear()).result;

  test('a change holds in every fleet of the process, with one client or two', async () => {
    server = await startServer();
    const writer = await members.join(server);
    const sameClient = redis_cache(writer.client, { prefix: members.prefix, timeout: 10_000 });
    let truth = 0;
    const w = writer.memoize(() => truth, OPTIONS);
    const readers = [sameClient, await members.join(server)].map((fleet) =>
      fleet.memoize(() => truth, OPTIONS),
    );
    const changes = [
      () => writer.invalidate('t'),
      w.cache_delete,
      w.cache_clear,
      w.cache_refresh,
      () => w.cache_set([], truth),
    ];
    for (const change of changes) {
      await until(async () => {
        for (const f of readers) await f();
        return readers.every((f) => f.cache_info().currsize === 1);
      });
      truth++;
      await change();
      expect(await Promise.all(readers.map((f) => f()))).toEqual([truth, truth]);
    }
    await sameClient.close();
  });

  test.each([
    ['one server', startServer],
    ['a cluster', startCluster],
  ])('on %s, a user with just the rights in the manual can do everything', async (_, start) => {
    server = await start();
    const nodes = server.nodes ?? [server];
    const manual = fs.readFileSync(`${__dirname}/../../docs/redis.md`, 'utf8');
    const rights = /^ACL SETUSER app on >\S+ (.*)$/m.exec(manual)[1].split(' ');
    if (server.nodes) rights.push(...manual.match(/\+(cluster\|\w+|asking)/g));
    for (const node of nodes) node.cli('acl', 'setuser', 'app', 'on', '>word', ...rights);
    const user = { username: 'app', password: 'word' };
    const login = server.nodes ? { [clientName === 'node-redis' ? 'defaults' : 'redisOptions']: user } : user;
    const join = () => members.join(server, { prefix: 'shop', lease: 300 }, login);
    const fleets = [await join(), await join()];
    const [f, g] = fleets.map((fleet) => fleet.memoize(() => sleep(1300, 'ran'), OPTIONS));
    expect(await Promise.all([f(), g()])).toEqual(['ran', 'ran']);
    await f.cache_set([], 'set');
    expect([await g(), await f.cache_delete(), await f.cache_clear(), await f.cache_invalidate('t')]).toEqual(
      ['set', true, undefined, 0],
    );
    expect(fleets.flatMap(({ errors }) => errors)).toEqual([]);
    // The clients ask for these of their own accord, and do without them.
    const refused = [
      ...nodes
        .map((node) => node.cli('acl', 'log'))
        .join('\n')
        .matchAll(/^object\n(.*)$/gm),
    ].map(([, name]) => name);
    expect(refused.filter((name) => !/^client/.test(name))).toEqual([]);
  });

  test('through Sentinel, entries and changes are shared, and a failover is followed', async () => {
    server = await startSentinel();
    let truth = 'old';
    const fleet = await members.join(server, { timeout: 1000 });
    const f = fleet.memoize(() => truth, { name: 'f', ttl: 60_000 });
    const isCopied = async () => (await f()) === truth && f.cache_info().currsize === 1;
    await until(isCopied);
    truth = 'changed';
    await deleteElsewhere(server.master);
    await until(isCopied);

    server.sentinel.cli('sentinel', 'failover', 'main');
    // Sentinel closes every connection to the replica that it promotes, so it is the one to ask.
    const master = () => server.sentinel.cli('sentinel', 'get-master-addr-by-name', 'main');
    await until(() => master().endsWith(`\n${server.replica.port}`));
    await server.master.kill();
    await until(() => server.replica.cli('pubsub', 'channels').includes(members.prefix));
    await until(isCopied);
    truth = 'after';
    await deleteElsewhere(server.replica);
    await until(isCopied);
  });

  if (clientName !== 'node-redis') {
    test('a cluster with auto-pipelining caches concurrent calls', async () => {
      server = await startCluster();
      const fleet = await members.join(server, {}, { enableAutoPipelining: true, keyPrefix: 'app:' });
      const f = fleet.memoize((key) => key, { ...OPTIONS, maxsize: 0 });
      for (let round = 0; round < 3; round++) await Promise.all(range(50).map((key) => f(key)));
      expect([f.cache_info().misses, server.nodes[0].cli('randomkey')]).toEqual([
        50,
        expect.stringMatching(/^app:/),
      ]);
      await f.cache_clear();
      expect([await f.cache_has(0), fleet.errors]).toEqual([false, []]);
    });
  }
});

describe('with any client', () => {
  const members = useMembers('ioredis');
  let server;
  afterEach(() => server.stop());

  test('a subscription to a node that has left the cluster is not trusted', async () => {
    server = await startCluster();
    const spare = await startServer('--cluster-enabled', 'yes', '--cluster-port', await freePort());
    try {
      const [{ port }] = server.nodes;
      spare.cli('--cluster', 'add-node', `${HOST}:${spare.port}`, `${HOST}:${port}`);
      const id = spare.cli('cluster', 'myid');
      await until(() => server.nodes.every((node) => node.cli('cluster', 'nodes').includes(id)));
      // This client offers only the spare node to subscribe on.
      const [{ client }, own] = [await members.join(server), await members.join(spare, { prefix: 'unused' })];
      const offering = Object.assign(Object.create(client), { nodes: () => [own.client] });
      const fleet = redis_cache(offering, { prefix: members.prefix, timeout: 10_000, on_error() {} });
      let truth = 'old';
      const f = fleet.memoize(() => truth, { name: 'f', ttl: 60_000 });
      await until(async () => (await f()) && f.cache_info().currsize === 1);
      spare.cli('--cluster', 'del-node', `${HOST}:${port}`, id);
      truth = 'new';
      await members.spawn(server, (other) => other.memoize(() => {}, { name: 'f', ttl: 1 }).cache_delete())
        .result;
      await until(async () => (await f()) === 'new');
      await fleet.close();
    } finally {
      await spare.stop();
    }
  });

  test('cache_set does not take Redis past maxmemory, and leaves no old value when it is refused', async () => {
    server = await startServer('--maxmemory', '4mb');
    const f = (await members.join(server)).memoize(() => 'ran', OPTIONS);
    await f.cache_set(['small'], 'old');
    const outcomes = await Promise.allSettled(
      range(20).map((key) => f.cache_set([key], 'x'.repeat(100_000))),
    );
    for (const key of range(100))
      await f.cache_set([key], 'x'.repeat(100_000)).catch((error) => outcomes.push(error));
    expect([outcomes.at(-1), infoOf(server, 'used_memory') < 5 * 2 ** 20]).toEqual([
      errorWith('STORE', /OOM/),
      true,
    ]);
    server.cli('config', 'set', 'maxmemory', '1');
    await expect(f.cache_set(['small'], 'new')).rejects.toEqual(errorWith('STORE', /OOM/));
    expect(await f.cache_has('small')).toBe(false);
  });

  test('a cache_set that may not publish leaves no lease behind', async () => {
    server = await startServer();
    server.cli('acl', 'setuser', 'default', 'resetchannels');
    const f = (await members.join(server)).memoize(() => 'ran', OPTIONS);
    await expect(f.cache_set([], 'set')).rejects.toEqual(errorWith('STORE', /publish|channel/i));
    expect(server.cli('keys', '*:l:*')).toBe('');
  });

  test('a Redis that fills up during a run frees the key', async () => {
    server = await startServer();
    const [runs, fn] = controlled();
    const fleet = await members.join(server);
    const call = fleet.memoize(fn, OPTIONS)();
    await runs.nth(0);
    server.cli('config', 'set', 'maxmemory', '1');
    runs[0].resolve('ran');
    expect([await call, server.cli('keys', '*:[el]:*'), fleet.errors]).toEqual([
      'ran',
      '',
      [errorWith('STORE', /OOM/)],
    ]);
  });

  test.each(['stale_while_revalidate', 'stale_if_error'])(
    'a full Redis still gives old values for %s',
    async (option) => {
      server = await startServer();
      const fleet = await members.join(server);
      const f = fleet.memoize(() => Promise.reject(new Error('down')), {
        ...OPTIONS,
        ttl: 1,
        [option]: 60_000,
      });
      await f.cache_set([], 'old');
      await sleep(5);
      server.cli('config', 'set', 'maxmemory', '1');
      expect([await f(), fleet.errors]).toEqual(['old', [errorWith('STORE', /OOM/)]]);
    },
  );

  test('a subscription that is refused backs off, is told once, and comes back', async () => {
    server = await startServer();
    server.cli('acl', 'setuser', 'app', 'on', '>word', '~*', '+@all');
    const fleet = await members.join(server, {}, { username: 'app', password: 'word' });
    const f = fleet.memoize(() => 1, OPTIONS);
    await sleep(2500);
    // Without a pause there would be a dozen, and a slow machine only makes fewer.
    expect(infoOf(server, 'total_connections_received')).toBeLessThan(9);
    server.cli('acl', 'setuser', 'app', '&*');
    await until(async () => (await f(), await f(), f.cache_info().hits > f.cache_stats().remote_hits));
    expect(fleet.errors).toEqual([errorWith('STORE', /subscription/)]);
  });

  test('a closed fleet recovers from a timeout', async () => {
    server = await startServer();
    const fleet = await members.join(server, { timeout: 300 });
    const f = fleet.memoize((key) => key, OPTIONS);
    await until(async () => (await f('kept'), f.cache_has('kept')));
    await fleet.close();
    server.freeze();
    await f('other');
    await sleep(700);
    server.thaw();
    await until(() => f.cache_has('kept'));
  });

  test('one name for two functions warns once', async () => {
    server = await startServer();
    const main = async (fleet, _, { sleep }) => {
      const codes = [];
      process.removeAllListeners('warning').on('warning', ({ code }) => codes.push(code));
      const counts = [];
      for (const fn of [Number, Number, String, Boolean]) {
        fleet.memoize(fn, { name: 'f', ttl: 1 });
        counts.push(await sleep(0).then(() => codes.join()));
      }
      return counts;
    };
    const code = 'FASTCACHE_DUPLICATE_NAME';
    expect(await members.spawn(server, main).result).toEqual(['', '', code, code]);
  });
});
