const { deferred, errorWith } = require('../support/engines');
const { sleep } = require('../support/tools');
const { CLIENTS } = require('./clients');
const { useMembers } = require('./members');
const { startCluster, startProxy, startServer, until } = require('./servers');

const OPTIONS = { name: 'f', ttl: 60_000 };

describe.each(Object.keys(CLIENTS).filter((name) => !name.includes('RESP2')))('%s', (clientName) => {
  let server;
  beforeEach(async () => void (server = await startServer()));
  const members = useMembers(clientName);
  afterEach(() => server.stop());

  async function counting(target = server, fleetOptions = {}, options = {}) {
    const fleet = await members.join(target, fleetOptions);
    const f = fleet.memoize((key) => `${key} ${++f.runs}`, { ...OPTIONS, ...options });
    return Object.assign(f, { runs: 0, errors: fleet.errors });
  }

  /** Waits until results are stored and copies are served again. */
  const recovery = (f) =>
    until(async () => {
      const key = Math.random();
      const [first, { remote_hits }] = [await f(key), f.cache_stats()];
      return first === (await f(key)) && remote_hits === f.cache_stats().remote_hits;
    });

  test.each(['SIGKILL', 'SIGSTOP'])(
    'one waiter takes over from a runner that gets %s, whose result is then too late',
    async (signal) => {
      const stall = (fleet, _, { sleep }) =>
        fleet.memoize(() => (process.send('running'), sleep(1500, 'late')), { name: 'f', ttl: 60_000 })(
          'key',
        );
      const runner = members.spawn(server, stall, null, { lease: 300 });
      await until(() => runner.signs.length > 0);
      runner.child.kill(signal);
      const [f, g] = [await counting(), await counting()];
      expect([await Promise.all([f('key'), g('key')]), f.runs + g.runs]).toEqual([['key 1', 'key 1'], 1]);
      runner.child.kill('SIGCONT');
      await runner.result;
      expect(await (await counting())('key')).toBe('key 1');
    },
  );

  test.each([
    ['frozen', 'freeze', 'thaw'],
    ['killed, and restarted empty', 'kill', 'start'],
  ])(
    'while the server is %s, calls run and share, changes reject, and it recovers',
    async (_, harm, heal) => {
      const f = await counting(server, { timeout: 300 });
      await recovery(f);
      await server[harm]();
      const [first, second] = await Promise.all([f('a'), f('a')]);
      const start = performance.now();
      for (let key = 0; key < 100; key++) await f(key);
      expect([first === second, performance.now() - start < 10 * 300, await f.cache_has('a')]).toEqual([
        true,
        true,
        false,
      ]);
      const changes = [
        f.cache_delete('b'),
        f.cache_set(['b'], 'queued'),
        f.cache_clear(),
        f.cache_invalidate('t'),
        f.cache_refresh('c'),
      ];
      expect(await Promise.all(changes.map((change) => change.catch((error) => error)))).toEqual(
        Array(5).fill(errorWith('STORE')),
      );
      expect(f.errors).toContainEqual(errorWith('STORE', /did not answer|refused/));
      await server[heal]();
      await recovery(f);
      // Neither the write nor the leases that the client had queued are left.
      const g = await counting();
      expect([await g('a'), await g('b'), await g('c')]).toEqual(['a 1', 'b 2', 'c 3']);
    },
  );

  test('a blocked event loop is not taken for a silent server', async () => {
    const f = await counting(server, { timeout: 300 });
    await recovery(f);
    const errors = f.errors.length;
    const call = f('a');
    await null;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 700);
    expect([await call, f.errors.length]).toEqual([await (await counting())('a'), errors]);
  });

  test('out of memory, it still reads and deletes', async () => {
    const [f, g] = [await counting(), await counting()];
    await f('a');
    server.cli('config', 'set', 'maxmemory', '1');
    expect([await g('a'), await g('b'), await g.cache_delete('a'), g.errors]).toEqual([
      'a 1',
      'b 1',
      true,
      [errorWith('STORE', /OOM/)],
    ]);
    server.cli('config', 'set', 'maxmemory', '0');
    await recovery(g);
  });

  test('when the server evicts keys, nothing that was invalidated comes back', async () => {
    const f = await counting(server, {}, { maxsize: 0, tags: () => ['all'] });
    server.cli(
      'config',
      'set',
      'maxmemory',
      String(Number(/used_memory:(\d+)/.exec(server.cli('info', 'memory'))[1]) + 400_000),
      'maxmemory-policy',
      'allkeys-random',
    );
    for (let round = 0; round < 3; round++) {
      const before = f.runs;
      for (let key = 0; key < 1500; key++) {
        const [echo, run] = (await f(key)).split(' ').map(Number);
        if (echo !== key || run <= before) throw new Error(`${key} gave ${echo} ${run}`);
      }
      await f.cache_invalidate('all');
    }
    expect(server.cli('info', 'stats')).toMatch(/evicted_keys:[1-9]/);
  });

  test.each([
    ['cut short', (key, text) => ['set', key, text.slice(0, -2), 'keepttl']],
    ['altered', (key, text) => ['set', key, text.replace('a 1', 'a 7'), 'keepttl']],
    ['of a newer format', (key, text) => ['set', key, text.replace('fc1', 'fc2'), 'keepttl']],
    ['foreign', (key) => ['set', key, '{"value":1}']],
    [
      'of another type',
      (key) => ['eval', "redis.call('del', KEYS[1]); redis.call('hset', KEYS[1], 1, 1)", '1', key],
    ],
  ])('an entry that is %s is a miss, and is mended', async (_, spoil) => {
    const [f, g, h] = [await counting(), await counting(), await counting()];
    await f('a');
    const key = server.cli('--scan', '--pattern', '*:e:*');
    server.cli(...spoil(key, server.cli('get', key)));
    g.runs = 1;
    expect([await g('a'), await h('a'), g.errors, h.errors]).toEqual([
      'a 2',
      'a 2',
      [errorWith('STORE', /cannot be read/)],
      [],
    ]);
  });

  describe('through a proxy', () => {
    let proxy;
    beforeEach(async () => void (proxy = await startProxy(server)));
    afterEach(() => proxy.stop());

    test.each(['cut', 'silent'])(
      'a delete that goes by while the subscription is %s is not missed',
      async (fault) => {
        const [f, g] = [await counting(proxy), await counting()];
        await f('a');
        proxy.mutesSubscribers = true;
        await g.cache_set(['a'], 'new');
        expect(await f('a')).toBe('a 1');
        if (fault === 'cut') proxy.cutSubscribers();
        else await sleep(3000);
        await until(() => fault === 'silent' || f.errors.length > 0);
        expect(await f('a')).toBe('new');
        await g.cache_set(['a'], 'newer');
        proxy.mutesSubscribers = false;
        await recovery(f);
        expect([await f('a'), f.errors]).toEqual(['newer', [errorWith('STORE', /subscription/)]]);
      },
    );

    test('a copy takes no command, a hit in Redis one, a miss two, and a waiter three at most', async () => {
      const [f, g] = [
        await counting(proxy, {}, { tags: () => ['t'] }),
        await counting(server, {}, { tags: () => ['t'] }),
      ];
      const commandsFor = async (action) => -proxy.commands + (await action().then(() => proxy.commands));
      await g('theirs');
      expect([
        await commandsFor(() => f('own')),
        await commandsFor(() => f('own')),
        await commandsFor(() => f('theirs')),
        await commandsFor(f.cache_clear),
      ]).toEqual([2, 0, 1, 1]);

      const run = deferred();
      const running = (await members.join(server)).memoize(() => run.promise, {
        ...OPTIONS,
        tags: () => ['t'],
      })('slow');
      await until(() => server.cli('--scan', '--pattern', '*:l:*'));
      expect(
        await commandsFor(() => Promise.all([f('slow'), running, sleep(300).then(run.resolve)])),
      ).toBeLessThanOrEqual(3);
    });
  });

  test('10,000 concurrent calls stay within the default timeout', async () => {
    const f = await counting(server, { timeout: undefined });
    await recovery(f);
    const [runs, errors] = [f.runs, f.errors.length];
    for (let round = 0; round < 2; round++)
      await Promise.all(Array.from({ length: 10_000 }, (_, key) => f(key)));
    expect([f.runs - runs, f.errors.length]).toEqual([10_000, errors]);
  });

  test('a frozen node of a cluster costs a few waits, and the other nodes go on', async () => {
    const cluster = await startCluster();
    try {
      const f = await counting(cluster, { timeout: 300 }, { maxsize: 0 });
      await until(async () => (await f(-1)) === (await f(-1)));
      const round = async () => {
        const before = f.runs;
        for (let key = 0; key < 200; key++) await f(key);
        return f.runs - before;
      };
      await until(async () => (await round()) === 0);
      cluster.nodes[1].freeze();
      const start = performance.now();
      const runs = await round();
      expect([runs > 20, runs < 120, performance.now() - start < 12 * 300]).toEqual([true, true, true]);
      await expect(f.cache_clear()).rejects.toEqual(errorWith('STORE'));
      cluster.nodes[1].thaw();
      await until(async () => (await round()) === 0);
    } finally {
      await cluster.stop();
    }
  });
});
