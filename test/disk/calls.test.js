const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { clear_all, invalidate } = require('fastcache');
const { disk_cache } = require('fastcache/disk');
const { inChild, runNode } = require('../support/child');
const { errorWith } = require('../support/engines');
const { sleep } = require('../support/tools');
const { warningsOf } = require('../support/warnings');
const { fileOf, filesIn, useFolders } = require('./folders');
const { useProcesses } = require('./processes');

const { newFolder, open } = useFolders();
const spawn = useProcesses();

/** A function on disk that gives its argument and the number of its run. */
function counting(disk, options) {
  let runs = 0;
  return disk.memoize((key) => `${key} ${++runs}`, { name: 'f', ...options });
}

describe('a function that is not async', () => {
  test('is served from memory, then from the disk, and stays as it was', () => {
    const disk = open();
    const f = counting(disk, { maxsize: 1 });
    expect([f('a'), f('a'), f('b'), f('a')]).toEqual(['a 1', 'a 1', 'b 2', 'a 1']);
    expect(f.cache_stats()).toMatchObject({ hits: 2, misses: 2, remote_hits: 1, currsize: 1 });
    expect(f.cache_parameters()).toMatchObject({ name: 'f', maxsize: 1, objects: 'value' });
    expect(disk.faults).toEqual([]);
  });

  test('has members that give values', () => {
    const f = counting(open(), { tags: (key) => [key] });
    expect([f.cache_has('a'), f.cache_peek('a'), f.cache_delete('a')]).toEqual([false, undefined, false]);
    expect([f.cache_set(['a'], 'set'), f.cache_has('a'), f('a')]).toEqual([undefined, true, 'set']);
    expect([f.cache_refresh('a'), f.cache_peek('a'), f.cache_delete('a')]).toEqual(['a 1', 'a 1', true]);
    expect([f('a'), f('b'), f.cache_invalidate('a', 'c'), f('a')]).toEqual(['a 2', 'b 3', 1, 'a 4']);
    expect([f.cache_clear(), f('b')]).toEqual([undefined, 'b 5']);
  });

  test('stores no failure, and leaves the key free', () => {
    const disk = open();
    const answers = [() => JSON.parse('{'), () => Math.abs, () => Promise.resolve(), () => 'good'];
    const f = disk.memoize(() => answers.shift()(), { name: 'f' });
    expect(f).toThrow(SyntaxError);
    expect(f).toThrow(errorWith('NOT_DATA'));
    expect(f).toThrow(errorWith('UNEXPECTED_PROMISE'));
    expect(open(disk.folder).memoize(() => answers.shift()(), { name: 'f' })()).toBe('good');
  });

  test('may call itself, also with its own key, and stays usable after the stack has overflowed', () => {
    const disk = open();
    const fib = disk.memoize((n) => (n < 2n ? n : fib(n - 1n) + fib(n - 2n)), { name: 'fib' });
    expect(fib(90n)).toBe(2880067194370816120n);
    let depth = 0;
    const same = disk.memoize(() => (++depth < 40 ? same() + 1 : 0), { name: 'same' });
    expect(same()).toBe(39);
    let end = Infinity;
    const deep = disk.memoize((n) => (n < end ? deep(n + 1) + 1 : 0), { name: 'deep' });
    expect(() => deep(0)).toThrow(/call stack/);
    end = 20;
    expect([deep(0), disk.faults]).toEqual([20, []]);
  });

  test('is not stored if it changes its own key while it runs', () => {
    const disk = open();
    let runs = 0;
    const f = disk.memoize(() => (++runs === 1 && disk.invalidate('t'), runs), {
      name: 'f',
      tags: () => ['t'],
    });
    expect([f(), f(), f()]).toEqual([1, 2, 2]);
  });

  test('gives an old value in place of a failure, under stale_if_error', async () => {
    let isDown = false;
    const load = () => (isDown ? JSON.parse('{') : 'old');
    const f = open().memoize(load, { name: 'f', ttl: 1, stale_if_error: 60_000, on_error() {} });
    f();
    isDown = true;
    await sleep(10);
    expect([f(), f.cache_stats().stale]).toEqual(['old', 1]);
  });
});

test('an async function, or one with `async: true`, has members that give promises', async () => {
  const f = counting(open(), { async: true });
  const answers = [f('a'), f.cache_has('b'), f.cache_set(['b'], 1), f.cache_invalidate('t'), f.cache_clear()];
  expect(answers.map((answer) => typeof answer.then)).toEqual(Array(5).fill('function'));
  expect(await Promise.all(answers)).toEqual(['a 1', false, undefined, 0, undefined]);
});

test('results outlive a process that never calls close, and come back as they were', async () => {
  const main = (disk, large) => {
    const { deepStrictEqual } = require('node:assert');
    const values = require('../support/data').sampleData();
    const padding = large ? ['x'.repeat(100_000)] : [];
    const f = disk.memoize((at) => (large ? [values[at], ...padding] : values[at]), { name: `${large}` });
    values.forEach((value, at) => deepStrictEqual(large ? f(at)[0] : f(at), value));
    return f.cache_stats().remote_hits / values.length;
  };
  const folder = newFolder();
  for (const large of [false, true])
    expect([await spawn(folder, main, large).result, await spawn(folder, main, large).result]).toEqual([
      0, 1,
    ]);
});

test('keys go by contents, and names keep functions apart', () => {
  const disk = open();
  const [f, g] = [counting(disk, { maxsize: 0 }), counting(disk, { name: 'g' })];
  expect([f([1]), f([1]), f(['1']), g([2]), g([1])]).toEqual(['1 1', '1 1', '1 2', '2 1', '1 2']);
  expect(() => f(Math.abs)).toThrow(errorWith('UNHASHABLE'));
});

test("no caller's change to a result reaches the disk, or under `copy` another caller", () => {
  const disk = open();
  const load = () => ({ bytes: new Uint8Array([1]) });
  disk.memoize(load, { name: 'f' })().bytes[0] = 2;
  const f = open(disk.folder).memoize(load, { name: 'f', copy: true });
  f().bytes[0] = 3;
  expect([f().bytes[0], f.cache_info().misses]).toEqual([1, 0]);
});

test('binary data is stored as bytes', () => {
  const disk = open();
  const bytes = require('node:crypto').randomBytes(1e6);
  disk.memoize(() => ({ bytes }), { name: 'f' })();
  expect(filesIn(disk.folder).filter((file) => fs.readFileSync(file).includes(bytes))).toHaveLength(1);
});

test('`disk.invalidate` reaches all functions and counts entries, and the global ones reach none', () => {
  const disk = open();
  const [f, g] = ['f', 'g'].map((name) => counting(disk, { name, maxsize: 1, tags: (key) => [key, 'all'] }));
  const round = () => [f('a'), f('b'), g('a')];
  round();
  invalidate('a');
  clear_all();
  expect(round()).toEqual(['a 1', 'b 2', 'a 1']);
  expect([disk.invalidate('a'), round()]).toEqual([2, ['a 3', 'b 2', 'a 2']]);
  expect([disk.invalidate('a', 'all', 'none'), disk.invalidate()]).toEqual([3, 0]);
  expect(() => disk.invalidate(7)).toThrow(errorWith('INVALID_ARGUMENT'));
});

test('a change holds at once for another disk_cache of the same folder in this thread', () => {
  const disk = open();
  const [f, same] = [counting(disk), counting(open(disk.folder))];
  for (let round = 0; round < 50; round++) {
    f.cache_set(['a'], round);
    expect([same('a'), same('a')]).toEqual([round, round]);
  }
});

test("Jest's fake timers move `ttl`", () => {
  const f = counting(open(), { ttl: 60_000 });
  jest.useFakeTimers();
  try {
    const seen = [f('a'), (jest.advanceTimersByTime(59_000), f('a'))];
    jest.advanceTimersByTime(2000);
    expect([...seen, f('a')]).toEqual(['a 1', 'a 1', 'a 2']);
  } finally {
    jest.useRealTimers();
  }
});

test('after close, a call opens the folder again', () => {
  const disk = open();
  const f = counting(disk);
  f('a');
  disk.close();
  disk.close();
  expect([f('a'), f('b'), disk.faults]).toEqual(['a 1', 'b 2', []]);
});

test('close waits for the runs that are under way', async () => {
  const disk = open();
  let version = 'old';
  const f = disk.memoize(async () => sleep(10, version), { name: 'f', maxsize: 0 });
  await f(1);
  version = 'new';
  const pending = [f.cache_refresh(1), f(2)];
  disk.close();
  await Promise.all([...pending, f(3)]);
  expect(filesIn(disk.folder).filter((file) => file.endsWith('-wal'))).toEqual([]);
  expect(await Promise.all([1, 2, 3].map((key) => f.cache_peek(key)))).toEqual(['new', 'new', 'new']);
});

test('close holds though a run then fails, and its caller gets the old value', async () => {
  const disk = open();
  const fail = async () => (await sleep(10), Promise.reject(new Error('down')));
  const f = disk.memoize(fail, { name: 'f', ttl: 0, stale_if_error: 60_000 });
  await f.cache_set([], 'old');
  const pending = f();
  disk.close();
  expect([await pending, fileOf(disk.folder, '-wal')]).toEqual(['old', undefined]);
});

test('each of many refreshes that overlap is stored as it ends', async () => {
  const ends = [];
  const f = open().memoize(() => new Promise((end) => ends.push(end)), { name: 'f', async: true });
  const refreshes = Array.from({ length: 100 }, () => f.cache_refresh());
  const stored = [];
  for (const [at, end] of ends.entries()) stored.push((end(at), await refreshes[at], await f.cache_peek()));
  expect(stored).toEqual([...refreshes.keys()]);
});

test('cache_lock is refused', () => {
  expect(() => counting(open()).cache_lock(Date)).toThrow(errorWith('INVALID_ARGUMENT', /lock of your own/));
});

test('a `ttl` holds for results that were stored under a longer one', async () => {
  const disk = open();
  counting(disk)('a');
  const f = open(disk.folder).memoize(() => 'new', { name: 'f', ttl: 200 });
  expect([f('a'), await sleep(210), f('a')]).toEqual(['a 1', undefined, 'new']);
});

test.each([undefined, NaN, new Date()])('a mocked Date.now that gives %s harms nothing', (now) => {
  const disk = open();
  const f = counting(disk, { maxsize: 0 });
  f('a');
  const mock = jest.spyOn(Date, 'now').mockReturnValue(now);
  f('b');
  mock.mockRestore();
  expect([f('a'), f('b'), disk.faults]).toEqual(['a 1', 'b 2', []]);
});

describe('the folder', () => {
  test('may be a file URL, and is for its owner alone', () => {
    const folder = path.join(newFolder(), 'with space');
    const disk = open(pathToFileURL(folder));
    open({ href: pathToFileURL(folder).href });
    disk.memoize(() => 'x'.repeat(1e5), { name: 'f' })();
    const isPrivate = (file) => (fs.statSync(file).mode & 0o077) === 0;
    const withData = filesIn(folder).filter((file) => fs.statSync(file).size > 0);
    expect([folder, ...withData].filter((file) => !isPrivate(file))).toEqual([]);
    expect(withData.length).toBeGreaterThan(2);
  });

  test('keeps what is not ours, through a clear, a mending and a close', () => {
    const folder = newFolder();
    const others = ['notes.txt', 'fastcache-v1-1.db.backup', 'cache.db'].map((name) =>
      path.join(folder, name),
    );
    fs.mkdirSync(folder);
    for (const file of [...others, path.join(folder, 'fastcache-v1-1.db')])
      fs.writeFileSync(file, 'some text');
    const disk = open(folder);
    counting(disk).cache_clear();
    disk.close();
    expect(others.map((file) => fs.readFileSync(file, 'utf8'))).toEqual(Array(3).fill('some text'));
  });
});

test.each([
  [() => disk_cache(), 'INVALID_ARGUMENT', /takes a folder/],
  [() => disk_cache(''), 'INVALID_ARGUMENT', /takes a folder/],
  [() => disk_cache(new URL('https://example.com')), 'INVALID_ARGUMENT', /takes a folder/],
  [() => open(undefined, { maxsize: 1 }), 'INVALID_OPTION', /maxsize/],
  [() => open(undefined, { maxbytes: -1 }), 'OPTION_OUT_OF_RANGE', /maxbytes/],
  [() => open(undefined, { timeout: '1' }), 'INVALID_OPTION', /timeout/],
  [() => open().memoize(Number), 'INVALID_OPTION', /'name'/],
  [() => open().memoize(Number, { name: 'f', lease: 1 }), 'INVALID_OPTION', /lease/],
  [() => open().memoize(Number, { name: 'f', maxbytes: 1 }), 'INVALID_OPTION', /maxbytes.*disk_cache/],
  [() => counting(open())(Number), 'UNHASHABLE', /the option 'key'\.$/],
  [() => open().memoize(Number, { name: 'f', stale_if_error: 1 }), 'INVALID_OPTION', /ttl/],
  [() => open().memoize('text', { name: 'f' }), 'INVALID_ARGUMENT', /function/],
])('%s is refused', (action, code, message) => {
  expect(action).toThrow(errorWith(code, message));
});

test('two functions with one name warn', async () => {
  const disk = open();
  const warnings = await warningsOf(() => [Math.abs, Math.sqrt].map((fn) => disk.memoize(fn, { name: 'f' })));
  expect(warnings).toEqual([expect.stringMatching(/^FASTCACHE_DUPLICATE_NAME/)]);
});

describe('in a process of its own', () => {
  const twice = (folder) => {
    const f = require('fastcache/disk').disk_cache(folder).memoize(Math.abs, { name: 'f', maxsize: 0 });
    return [f(-1), f(-1), f.cache_info().misses, require('fastcache').engine];
  };

  test('it prints nothing, and ends by itself', () => {
    const script = `(${twice})(${JSON.stringify(newFolder())})`;
    expect(runNode(['-e', script], { timeout: 20_000 })).toEqual({ status: 0, stdout: '', stderr: '' });
  });

  test('FASTCACHE_DISABLE opens nothing', () => {
    const folder = newFolder();
    const env = { ...process.env, FASTCACHE_DISABLE: '1' };
    expect([inChild(twice, folder, { env }), fs.existsSync(folder)]).toEqual([[1, 1, 2, 'native'], false]);
  });

  test("the pure engine works, and finds the addon's entries", () => {
    const folder = newFolder();
    const main = `(folder) => {
      const { dlopen } = process;
      process.dlopen = (module, file) => (/fastcache\\.node$/.test(file) ? dlopen(module, '') : dlopen(module, file));
      return (${twice})(folder);
    }`;
    expect([inChild(twice, folder), inChild(main, folder)]).toEqual([
      [1, 1, 1, 'native'],
      [1, 1, 0, 'js'],
    ]);
  });

  test('without SQLite, it says what to install', () => {
    const main = (folder) => {
      try {
        require('fastcache/disk').disk_cache(folder);
      } catch ({ code, message }) {
        return { code, message };
      }
    };
    const flags = process.allowedNodeEnvironmentFlags.has('--no-experimental-sqlite')
      ? ['--no-experimental-sqlite']
      : [];
    expect(inChild(main, newFolder(), { flags, env: { ...process.env, NODE_PATH: '' } })).toEqual(
      errorWith('STORE', /npm install better-sqlite3@12.*install script/),
    );
  });
});
