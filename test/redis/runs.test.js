// Runs that fail, hang or block, and those who wait for them.

const { errorWith } = require('../support/engines');
const { sleep } = require('../support/tools');
const { controlled, useMembers } = require('./members');
const { startCluster, startServer, until } = require('./servers');

const OPTIONS = { name: 'f', ttl: 60_000 };
const OLD_EXPIRES = { name: 'f', ttl: (value) => (value === 'old' ? 1 : 60_000) };
const block = (time) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, time);

describe.each([
  ['one server', startServer, 'node-redis'],
  ['a cluster', startCluster, 'ioredis'],
])('%s', (_, start, clientName) => {
  let server;
  beforeAll(async () => void (server = await start()));
  afterAll(() => server.stop());
  const members = useMembers(clientName);

  const memoized = async (fn, options, fleetOptions) => {
    const fleet = await members.join(server, fleetOptions);
    return Object.assign(fleet.memoize(fn, { ...OPTIONS, ...options }), { errors: fleet.errors });
  };
  const keysOf = (role) =>
    (server.nodes ?? [server]).flatMap((node) =>
      node.cli('--scan', '--pattern', `${members.prefix}:*:${role}:*`).split('\n').filter(Boolean),
    );
  const queued = (count) =>
    until(() =>
      keysOf('q').some(
        (key) => (server.nodes?.[0] ?? server).cli('-c', 'get', key).split(',').length === count,
      ),
    );

  test('waiters take over in order, and a runner that has failed goes to the back', async () => {
    const [runs, fn] = controlled();
    const order = [];
    const calls = [];
    for (const at of [0, 1, 2, 3]) {
      const f = await memoized(() => (order.push(at), fn()));
      calls.push(at === 0 ? f().catch(() => f()) : f().catch(String));
      await (at === 0 ? runs.nth(0) : queued(at));
    }
    for (const at of [0, 1, 2, 3]) (await runs.nth(at)).reject('down');
    (await runs.nth(4)).resolve('up');
    expect([await Promise.all(calls), order, keysOf('q')]).toEqual([
      ['up', 'down', 'down', 'down'],
      [0, 1, 2, 3, 0],
      [],
    ]);
  });

  test('a waiter that has died holds nobody up for a whole lease', async () => {
    const [runs, fn] = controlled();
    const f = await memoized(fn, { lease: 600_000 });
    const retried = f().catch(() => f());
    await runs.nth(0);
    const { child, result } = members.spawn(
      server,
      (fleet, options) => fleet.memoize(() => 1, options)(),
      OPTIONS,
    );
    await queued(1);
    child.kill('SIGKILL');
    await result;
    runs[0].reject('down');
    (await runs.nth(1)).resolve('up');
    expect(await retried).toBe('up');
  });

  test('all who wait with an old value get it when the run fails', async () => {
    const [runs, fn] = controlled();
    const all = [];
    while (all.length < 4) all.push(await memoized(fn, { ...OLD_EXPIRES, stale_if_error: 60_000 }));
    await all[0].cache_set([], 'old');
    await sleep(5);
    const calls = all.map((f) => f());
    await queued(3);
    runs[0].reject('down');
    expect([await Promise.all(calls), runs.length, keysOf('q')]).toEqual([Array(4).fill('old'), 1, []]);
    expect(all.map((f) => f.cache_stats().stale)).toEqual([1, 1, 1, 1]);
  });

  test('refreshes in two processes are each stored, and one that fails discards nothing', async () => {
    const [runs, fn] = controlled();
    const [f, g] = [await memoized(fn), await memoized(fn)];
    const outcomes = [];
    for (const [at, h] of [f, g, f].entries()) {
      outcomes.push(h.cache_refresh().catch(String));
      await runs.nth(at);
    }
    const seen = [];
    for (const [at, how] of [
      [0, 'resolve'],
      [2, 'reject'],
      [1, 'resolve'],
    ]) {
      runs[at][how](`run ${at}`);
      await outcomes[at];
      seen.push(await g.cache_peek());
    }
    expect([seen, keysOf('l')]).toEqual([['run 0', 'run 0', 'run 1'], []]);
  });

  test('a call shares the failure of a refresh that fails before Redis has answered', async () => {
    const [runs, fn] = controlled();
    const f = await memoized(fn);
    const refreshed = f.cache_refresh().catch(String);
    await runs.nth(0);
    const call = f().catch(String);
    runs[0].reject('down');
    expect([await refreshed, await call, f.cache_info().hits]).toEqual(['down', 'down', 1]);
  });

  describe.each([
    ['a number', 150],
    ['a function', () => 150],
  ])('a background refresh that hangs, where ttl is %s', (_, ttl) => {
    async function hung() {
      const [runs, fn] = controlled();
      const f = await memoized(fn, { ttl, stale_while_revalidate: 60_000 });
      await f.cache_set([], 'old');
      await until(async () => (await f()) === 'old' && runs.length === 2);
      return [runs, f];
    }

    test('is given up, and is not stored after the next', async () => {
      const [runs, f] = await hung();
      runs[1].resolve('new');
      await until(async () => (await f()) === 'new');
      runs[0].resolve('late');
      await sleep(50);
      expect([await f(), f.errors]).toEqual(['new', []]);
    });

    test('is still stored if it ends first, but not after a delete', async () => {
      const [runs, f] = await hung();
      runs[0].resolve('late');
      await until(async () => (await f()) === 'late');
      await f.cache_delete();
      runs[1].resolve('deleted');
      await sleep(50);
      expect(await f.cache_has()).toBe(false);
    });
  });

  test('a background refresh that was given up is not stored once a later result has come and gone', async () => {
    const [runs, fn] = controlled();
    const f = await memoized(fn, { ttl: 100, stale_while_revalidate: 1000 });
    await f.cache_set([], 'old');
    await until(async () => (await f()) === 'old' && runs.length === 1);
    await until(() => keysOf('l').length === 0);
    const next = f();
    (await runs.nth(1)).resolve('new');
    await next;
    await until(() => f.cache_has());
    await until(() => keysOf('e').length === 0);
    runs[0].resolve('late');
    await sleep(50);
    expect(keysOf('e')).toEqual([]);
  });

  test('a thousand refreshes of one key leave a short list of runs, and the last is stored', async () => {
    const [runs, fn] = controlled();
    const f = await memoized(fn, {}, { timeout: 20_000 });
    const refreshes = Array.from({ length: 1000 }, () => f.cache_refresh());
    await runs.nth(999);
    const lease = (server.nodes ? server.nodes[0] : server).cli('-c', 'get', keysOf('l')[0]);
    expect(lease.split(',')).toHaveLength(16);
    for (let at = 0; at < 1000; at++) runs[at].resolve(at);
    await Promise.all(refreshes);
    expect(await f.cache_peek()).toBe(999);
  });

  test('a copy whose generation Redis has lost keeps out one result, and no more', async () => {
    const f = await memoized(async (key) => (key === 'hot' ? key : sleep(5).then(() => f('hot'))));
    await f('hot');
    for (const node of server.nodes ?? [server]) node.cli('flushall');
    for (const key of [1, 2, 3]) await f(key);
    expect([await f.cache_has(2), await f.cache_has(3)]).toEqual([true, true]);
  });

  describe('a function that blocks for longer than its lease', () => {
    test('never makes a cache_set resolve without its value', async () => {
      const f = await memoized(() => 'ran', { lease: 100 });
      await f.cache_set([], 'first');
      const setting = f.cache_set([], 'second').then(
        () => f.cache_peek(),
        ({ code }) => code,
      );
      block(300);
      expect(['second', 'ERR_FASTCACHE_STORE']).toContain(await setting);
    });

    test('is stored, as a miss and as a refresh', async () => {
      let runs = 0;
      const f = await memoized(() => (block(300), ++runs), { lease: 100, maxsize: 0 });
      expect([await f(), await f(), await f.cache_refresh(), await f(), f.errors]).toEqual([1, 1, 2, 2, []]);
    });

    test('is stored though others block after it, and as the first thing that a fleet does', async () => {
      const f = await memoized((key) => (block(200), key), { lease: 100, maxsize: 0 });
      await Promise.all([f.cache_refresh(0), f(1), f(2)]);
      expect([await Promise.all([0, 1, 2].map((key) => f.cache_peek(key))), f.errors]).toEqual([
        [0, 1, 2],
        [],
      ]);
    });

    /** Blocks in a process of its own until `meanwhile` has ended. Gives its result, or its error's code. */
    async function blocking(meanwhile, member = 'call') {
      const main = async (fleet, [options, member]) => {
        const stop = () => (process.send('running'), process.kill(process.pid, 'SIGSTOP'), 'blocked');
        const f = fleet.memoize(stop, options);
        await f.cache_has();
        return f[member]().catch(({ code }) => code);
      };
      const runner = members.spawn(server, main, [OPTIONS, member], { lease: 200 });
      await until(() => runner.signs.length > 0 && keysOf('l').length === 0);
      await meanwhile();
      runner.child.kill('SIGCONT');
      return runner.result;
    }

    test.each(['cache_delete', 'cache_clear'])(
      'is not stored after a %s in another process',
      async (member) => {
        const f = await memoized(() => {});
        expect([await blocking(() => f[member]()), await f.cache_has()]).toEqual(['blocked', false]);
      },
    );

    test('is stored though another has taken over, as long as that is still running', async () => {
      const [runs, fn] = controlled();
      const f = await memoized(fn);
      let call;
      await blocking(() => ((call = f()), runs.nth(0)));
      expect(await f.cache_peek()).toBe('blocked');
      runs[0].resolve('later');
      expect([await call, await f()]).toEqual(['later', 'later']);
    });

    test('rejects if it is a refresh that cannot be stored', async () => {
      const f = await memoized(() => 'other');
      expect(await blocking(f, 'cache_refresh')).toBe('ERR_FASTCACHE_STORE');
    });

    test('goes to on_error if no subscription can prove that nothing has changed', async () => {
      const fleet = await members.join(server);
      await fleet.close();
      const f = fleet.memoize(() => (block(300), 'blocked'), { ...OPTIONS, lease: 100 });
      expect([await f(), await f.cache_has(), fleet.errors]).toEqual([
        'blocked',
        false,
        [errorWith('STORE', /raise the option 'lease'/)],
      ]);
    });
  });
});
