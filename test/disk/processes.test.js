const fs = require('node:fs');
const { errorWith } = require('../support/engines');
const { sleep } = require('../support/tools');
const { bytesIn, filesIn, useFolders } = require('./folders');
const { useProcesses } = require('./processes');
const { connectTo } = require('./sqlite');

const { newFolder, open } = useFolders();
const spawn = useProcesses();

/** Starts a run of `f()` that blocks its process until the file `release` is there, and then gives or throws. */
async function startRunner(folder, outcome = 'runner') {
  const main = (disk, outcome, { folder }) => {
    const run = () => {
      process.send('running');
      while (!require('node:fs').existsSync(`${folder}.release`))
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
      if (outcome === 'throws') throw new Error('planned');
      return outcome;
    };
    try {
      return disk.memoize(run, { name: 'f', tags: () => ['t'] })();
    } catch ({ message }) {
      return message;
    }
  };
  const runner = spawn(folder, main, outcome);
  await runner.sign('running');
  return { ...runner, release: () => fs.writeFileSync(`${folder}.release`, '') };
}

/** An async function in this process, with the runner's name. */
const waiterOn = (disk, result = 'waiter') =>
  disk.memoize(async () => result, { name: 'f', tags: () => ['t'] });

test('32 processes open a new folder at once, ask for the same keys, and compute each once', async () => {
  const main = async (disk, index, { faults }) => {
    const load = (key) => ({ key, by: index, text: 'x'.repeat(key % 10 ? 100 : 100_000) });
    const f = disk.memoize(load, { name: 'f', async: index % 2 === 0 });
    const authors = [];
    for (let key = 0; key < 200; key++) authors.push((await f(key)).by);
    return { authors, misses: f.cache_info().misses, faults };
  };
  const folder = newFolder();
  const all = Array.from({ length: 32 }, (_, index) => spawn(folder, main, index, { waits: true }));
  await Promise.all(all.map((one) => one.sign('ready')));
  all.forEach((one) => one.go());
  const results = await Promise.all(all.map(({ result }) => result));
  expect(results).toMatchObject(Array(32).fill({ authors: results[0].authors, faults: [] }));
  expect(results.reduce((sum, { misses }) => sum + misses, 0)).toBe(200);
});

test('16 processes that only write keep the files within their bound', async () => {
  const maxbytes = 4e6;
  const main = (disk, index, { faults }) => {
    const f = disk.memoize(() => 'x'.repeat(2000), { name: 'f' });
    for (let key = 0; key < 500; key++) f(index, key);
    return faults;
  };
  const folder = newFolder();
  const all = Array.from({ length: 16 }, (_, index) => spawn(folder, main, index, { maxbytes }));
  let most = 0;
  const watch = setInterval(() => fs.existsSync(folder) && (most = Math.max(most, bytesIn(folder))), 20);
  const faults = await Promise.all(all.map(({ result }) => result)).finally(() => clearInterval(watch));
  expect(faults).toEqual(Array(16).fill([]));
  expect(most).toBeLessThan(2 * maxbytes);
});

describe('a waiter', () => {
  test('gets the result of a runner that blocks for seconds, and keeps its own event loop turning', async () => {
    const disk = open();
    const runner = await startRunner(disk.folder);
    const waiting = waiterOn(disk)();
    const blocked = spawn(disk.folder, (disk) =>
      disk.memoize(() => 'own', { name: 'f', tags: () => ['t'] })(),
    );
    await sleep(2500);
    runner.release();
    expect(await Promise.all([waiting, blocked.result])).toEqual(['runner', 'runner']);
  });

  test.each([
    ['is killed', (runner) => runner.child.kill('SIGKILL')],
    ['fails', (runner) => runner.release()],
  ])('takes over, alone, from a runner that %s', async (_, end) => {
    const folder = newFolder();
    const runner = await startRunner(folder, 'throws');
    const waiters = [1, 2, 3].map((id) => waiterOn(open(folder, { timeout: 600_000 }), id));
    const waiting = waiters.map((f) => f());
    await sleep(200);
    end(runner);
    expect(new Set(await Promise.all(waiting)).size).toBe(1);
    expect(waiters.map((f) => f.cache_info().misses).sort()).toEqual([0, 0, 1]);
  });

  test('runs beside a frozen runner after `timeout`, and the first result wins', async () => {
    const folder = newFolder();
    const runner = await startRunner(folder);
    runner.child.kill('SIGSTOP');
    const waiters = [1, 2, 3].map(() => waiterOn(open(folder, { timeout: 300 })));
    const start = Date.now();
    expect(await Promise.all(waiters.map((f) => f()))).toEqual(Array(3).fill('waiter'));
    expect(Date.now() - start).toBeGreaterThanOrEqual(290);
    expect(waiters.map((f) => f.cache_info().misses).sort()).toEqual([0, 0, 1]);
    runner.child.kill('SIGCONT');
    runner.release();
    expect([await runner.result, await waiterOn(open(folder), 'new')()]).toEqual(['runner', 'waiter']);
  });

  test('runs after `timeout`, though refreshes keep coming', async () => {
    const folder = newFolder();
    const other = open(folder).memoize(async () => sleep(200).then(() => Promise.reject()), {
      name: 'f',
      tags: () => ['t'],
    });
    const refreshes = [];
    const refresh = () => refreshes.push(other.cache_refresh().catch(() => {}));
    const timer = (refresh(), setInterval(() => refreshes.length < 200 && refresh(), 50));
    const result = await waiterOn(open(folder, { timeout: 400 }))().finally(() => clearInterval(timer));
    await Promise.all(refreshes);
    expect([result, refreshes.length < 200]).toEqual(['waiter', true]);
  });

  test('takes over from a worker thread that is terminated', async () => {
    const main = async (disk, _, { folder, spawn, gate, reachAsync }) => {
      const started = gate();
      const run = ({ folder, started }) => {
        const hang = () => (tools.raise(started), tools.reach(started, 2));
        require('fastcache/disk').disk_cache(folder).memoize(hang, { name: 'f' })();
      };
      const worker = spawn(run, { folder, started });
      await reachAsync(started);
      const waiting = disk.memoize(async () => 'waiter', { name: 'f' })();
      await worker.terminate();
      return waiting;
    };
    expect(await spawn(newFolder(), main, null, { timeout: 600_000 }).result).toBe('waiter');
  });

  test('in a cycle of two processes goes on after `timeout`', async () => {
    const main = (disk, own, { folder }) => {
      const { existsSync, writeFileSync } = require('node:fs');
      const load = (key) => {
        if (key !== own) return key;
        writeFileSync(`${folder}.${own}`, '');
        while (!existsSync(`${folder}.${1 - own}`));
        return (f(1 - own), own);
      };
      const f = disk.memoize(load, { name: 'f' });
      return f(own);
    };
    const folder = newFolder();
    const both = [0, 1].map((own) => spawn(folder, main, own, { timeout: 200 }).result);
    expect(await Promise.all(both)).toEqual([0, 1]);
  });
});

const CHANGES = {
  cache_delete: (f) => f.cache_delete(),
  cache_clear: (f) => f.cache_clear(),
  cache_set: (f) => f.cache_set([], 'new'),
  cache_refresh: (f) => f.cache_refresh(),
  cache_invalidate: (f) => f.cache_invalidate('t'),
  'disk.invalidate': (_, disk) => disk.invalidate('t'),
};

describe.each(Object.entries(CHANGES))('%s', (_, change) => {
  test('clears away the file of a writer that was killed before it had stored it', async () => {
    const main = (disk) => {
      require('node:fs').writeFileSync = () => process.kill(process.pid, 'SIGKILL');
      disk.memoize(() => 'x'.repeat(1e5), { name: 'f', tags: () => ['t'] })();
    };
    const disk = open();
    const valueFiles = () => filesIn(disk.folder).filter((file) => file.includes('values')).length;
    // Taking a seat clears up too, so that is done first.
    disk.memoize(Number, { name: 'other' })();
    await spawn(disk.folder, main).ended;
    expect(valueFiles()).toBe(1);
    await change(waiterOn(disk, 'new'), disk);
    expect(valueFiles()).toBe(0);
  });

  test('keeps out the result of a run that another process began before it', async () => {
    const disk = open();
    const runner = await startRunner(disk.folder);
    await change(waiterOn(disk, 'new'), disk);
    runner.release();
    expect([await runner.result, await waiterOn(open(disk.folder), 'new')()]).toEqual(['runner', 'new']);
  });

  test("reaches another process's copy within 50 ms, though its event loop never turns", async () => {
    // It reads the clock before each call, so a slow machine cannot make a call look late.
    const main = (disk) => {
      let runs = 0;
      const f = disk.memoize(() => (runs++ ? 'new' : 'old'), { name: 'f', tags: () => ['t'] });
      let last = Date.now();
      f();
      process.send('has a copy');
      for (let now; ; last = now) if (((now = Date.now()), f()) !== 'old') return last;
    };
    const disk = open();
    const reader = spawn(disk.folder, main);
    await reader.sign('has a copy');
    await change(waiterOn(disk, 'new'), disk);
    const changedAt = Date.now();
    expect(await reader.result).toBeLessThanOrEqual(changedAt + 50);
  });
});

test('a change holds at once in the other threads of its process', async () => {
  const main = async (disk, _, { folder, spawn, gate, raise, reach }) => {
    const step = gate();
    const read = ({ folder, step }) => {
      const f = require('fastcache/disk').disk_cache(folder).memoize(Number, { name: 'f' });
      return Array.from({ length: 100 }, (_, round) => {
        tools.reach(step, 2 * round + 1);
        return [f() === round, tools.raise(step)][0];
      });
    };
    const f = disk.memoize(Number, { name: 'f' });
    const worker = spawn(read, { folder, step });
    await new Promise(setImmediate);
    for (let round = 0; round < 100; round++) (f.cache_set([], round), reach(step, raise(step) + 1));
    return worker.result;
  };
  expect(await spawn(newFolder(), main).result).toEqual(Array(100).fill(true));
});

test("a run does not store what it has made of a nested call's outdated copy", async () => {
  const disk = open();
  const tags = () => ['t'];
  let version = 1;
  const inner = disk.memoize(() => version, { name: 'inner', tags });
  const outer = disk.memoize(() => inner(), { name: 'outer', tags });
  const main = (disk) => new Promise((done) => process.once('message', () => done(disk.invalidate('t'))));
  const other = spawn(disk.folder, main);
  inner();
  // As a write comes before its invalidation.
  version = 2;
  other.go();
  // Keep the copy trusted until the moment of the change.
  const sqlite = connectTo(disk.folder);
  while (sqlite.prepare('SELECT count(*) AS count FROM changes').get().count === 0) inner();
  sqlite.close();
  expect(outer()).toBe(2);
});

describe('while another connection holds the write lock', () => {
  function lockedDisk() {
    const disk = open(undefined, { timeout: 1 });
    const f = disk.memoize((key) => key, { name: 'f', maxsize: 0 });
    f('stored');
    const sqlite = connectTo(disk.folder);
    sqlite.exec('BEGIN IMMEDIATE');
    return { disk, f, unlock: () => sqlite.close() };
  }

  test('hits go on, also for a cache that opens now', () => {
    const { disk, f, unlock } = lockedDisk();
    const later = open(disk.folder);
    expect([f('stored'), later.memoize(Number, { name: 'f' })('stored')]).toEqual(['stored', 'stored']);
    expect([f.cache_stats().remote_hits, disk.faults, later.faults]).toEqual([1, [], []]);
    unlock();
  });

  test('a miss runs after a while, a change throws, and all is well afterwards', () => {
    const { disk, f, unlock } = lockedDisk();
    expect([f('new'), disk.faults]).toEqual(['new', [expect.stringMatching(/kept it locked/)]]);
    expect(() => f.cache_delete('stored')).toThrow(errorWith('STORE', /kept it locked/));
    unlock();
    expect([f.cache_delete('stored'), f('new'), f.cache_has('new')]).toEqual([true, 'new', true]);
  });

  test('an async function waits without blocking, and its changes keep their order', async () => {
    const { disk, unlock } = lockedDisk();
    const g = disk.memoize(async (key) => key, { name: 'g' });
    const pending = [g('a'), g.cache_set(['b'], 1), g.cache_delete('b')];
    await sleep(100);
    unlock();
    expect((await Promise.all(pending))[0]).toBe('a');
    expect([await g.cache_has('a'), await g.cache_has('b'), disk.faults]).toEqual([true, false, []]);
  });
});
