const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT, inChild } = require('../support/child');
const { errorWith } = require('../support/engines');
const { random, sleep } = require('../support/tools');
const { warningsOf } = require('../support/warnings');
const { fileOf, filesIn, useFolders } = require('./folders');
const { useProcesses } = require('./processes');

const { newFolder, open } = useFolders();
const spawn = useProcesses();

const testIf = (condition) => (condition ? test : test.skip);

describe('a full disk', () => {
  /** Fills the disk, with the cache and then with `ballast`, and frees it again. */
  function main({ folder, ballast }) {
    const fs = require('node:fs');
    const { execFileSync } = require('node:child_process');
    const faults = [];
    const disk = require('fastcache/disk').disk_cache(folder, { on_error: ({ code }) => faults.push(code) });
    const load = (key, size) => `${key}`.padEnd(size);
    const f = disk.memoize(load, { name: 'f', maxsize: 0 });
    const limitFiles = (size) => execFileSync('prlimit', [`--pid=${process.pid}`, `--fsize=${size}:`]);
    const codeOf = (action) => {
      try {
        action();
      } catch ({ code }) {
        return code;
      }
    };
    f('early', 10);
    if (ballast) codeOf(() => fs.writeFileSync(ballast, Buffer.alloc(8e6)));
    else limitFiles(1000);
    let wrong = 0;
    for (let key = 0; key < 100; key++)
      for (const size of [3000, 1e5]) wrong += f(key, size) !== load(key, size);
    const whileFull = [
      wrong,
      f.cache_has('early', 10),
      codeOf(() => f.cache_set(['set', 1], 'x'.repeat(1e5))),
    ];
    if (ballast) fs.rmSync(ballast);
    else limitFiles('unlimited');
    return [...whileFull, [...new Set(faults)], f.cache_has('early', 10), f(1, 1), f.cache_has(1, 1)];
  }
  const STORE = 'ERR_FASTCACHE_STORE';
  const EXPECTED = [0, true, STORE, [STORE], true, '1', true];
  const UNSHARE = ['--mount', '--map-root-user', 'sh', '-c'];
  const canMount = spawnSync('unshare', [...UNSHARE, 'mount -t tmpfs tmpfs /mnt']).status === 0;

  testIf(canMount)('fails no call, loses nothing, and is used again once it has room', () => {
    const small = path.dirname(newFolder());
    const setup = JSON.stringify({ folder: `${small}/cache`, ballast: `${small}/ballast` });
    const shell = 'mount -t tmpfs -o size=4m tmpfs "$0" && exec "$1" -p "$2"';
    const script = `JSON.stringify((${main})(${setup}))`;
    const output = execFileSync('unshare', [...UNSHARE, shell, small, process.execPath, script], {
      cwd: ROOT,
    });
    expect(JSON.parse(output)).toEqual(EXPECTED);
  });

  testIf(process.platform === 'linux')('is much the same as a limit on the size of files', () => {
    expect(inChild(main, { folder: newFolder() })).toEqual(EXPECTED);
  });
});

test.each([
  ['is new', () => {}],
  ['has a cache', (disk) => (disk.memoize(Math.abs, { name: 'f' })(-1), disk.close())],
  ['has a cache that is in use', (disk) => disk.memoize(Math.abs, { name: 'f' })(-1)],
])('a read-only folder that %s fails no call, and is left as it is', async (state, prepare) => {
  const main = async (disk, _, { faults }) => {
    const f = disk.memoize(async (n) => -n, { name: 'f' });
    const results = [await f(-1), await f(-2), await f.cache_clear().catch(({ code }) => code)];
    return [...results, faults.length > 0, disk.close()];
  };
  const folder = newFolder();
  fs.mkdirSync(folder);
  if (state !== 'is new') prepare(open(folder));
  const files = filesIn(folder);
  for (const file of files) fs.chmodSync(file, 0o444);
  for (const parent of [folder, path.dirname(folder)]) fs.chmodSync(parent, 0o555);
  const user = process.getuid() === 0 ? 'nobody' : undefined;
  const result = await spawn(folder, main, null, { user }).result;
  for (const parent of [folder, path.dirname(folder)]) fs.chmodSync(parent, 0o700);
  expect([result, filesIn(folder)]).toEqual([[1, 2, 'ERR_FASTCACHE_STORE', true, null], files]);
});

test('a path that is a file fails no call, and by default warns once', async () => {
  const file = `${newFolder()} call stack`;
  fs.writeFileSync(file, 'mine');
  const warnings = await warningsOf(() => {
    const f = open(file, { on_error: undefined }).memoize(Math.abs, { name: 'f' });
    expect([f(-1), f(-2), f.cache_has(-1)]).toEqual([1, 2, false]);
    expect(f.cache_clear).toThrow(errorWith('STORE', /cannot be used/));
  });
  expect([warnings, fs.readFileSync(file, 'utf8')]).toEqual([
    [expect.stringMatching(/^FASTCACHE_STORE/)],
    'mine',
  ]);
});

test('an on_error that calls a cached function is not told of that call too', () => {
  let told = 0;
  const f = open('/dev/null', { on_error: () => f(++told) }).memoize(Math.abs, { name: 'f' });
  told = 0;
  expect([f(-1), told]).toEqual([1, 1]);
});

describe('a folder that is deleted while in use', () => {
  test('is made again, and its users share it again', async () => {
    const main = async (disk, _, { faults }) => {
      const f = disk.memoize((key) => `${key} there`, { name: 'f' });
      f('a');
      process.send('has a copy');
      await new Promise((done) => process.once('message', done));
      return [f('a'), f('b'), f('c'), faults];
    };
    const disk = open();
    const other = spawn(disk.folder, main);
    await other.sign('has a copy');
    const f = disk.memoize((key) => `${key} here`, { name: 'f' });
    expect(f('a')).toBe('a there');
    fs.rmSync(disk.folder, { recursive: true });
    await sleep(60);
    expect([f('a'), f('b')]).toEqual(['a here', 'b here']);
    other.go();
    expect(await other.result).toEqual(['a here', 'b here', 'c there', []]);
    expect([f('c'), disk.faults]).toEqual(['c there', []]);
  });

  test('takes new results at once', () => {
    const disk = open();
    const f = disk.memoize((key) => key, { name: 'f' });
    const changes = [() => f('a'), () => f.cache_set(['b'], 'set'), () => f('c')];
    const found = changes.map((change, at) => {
      fs.rmSync(disk.folder, { recursive: true });
      change();
      return open(disk.folder).memoize(Number, { name: 'f' }).cache_peek('abc'[at]);
    });
    expect([found, disk.faults]).toEqual([['a', 'set', 'c'], []]);
  });

  test.each([10, 100_000])('keeps out the %i bytes of a run that was under way', (size) => {
    const disk = open();
    let runs = 0;
    const load = () => (++runs === 1 && fs.rmSync(disk.folder, { recursive: true }), `${runs}`.padEnd(size));
    const f = disk.memoize(load, { name: 'f', maxsize: 0 });
    expect(f().trim()).toBe('1');
    expect(open(disk.folder).memoize(load, { name: 'f' })().trim()).toBe('2');
  });
});

test('a refresh whose process was taken for dead still ends the old value', async () => {
  const disk = open();
  let version = 'old';
  const f = disk.memoize(async () => sleep(10, version), { name: 'f' });
  await f();
  version = 'new';
  const refreshed = f.cache_refresh();
  fs.rmSync(fileOf(disk.folder, '.seat-0'));
  open(disk.folder).memoize(Number, { name: 'other' })();
  expect([await refreshed, await f()]).toEqual(['new', 'new']);
});

test('a file in place of the folder of large results is replaced', () => {
  const disk = open();
  fs.writeFileSync(path.join(disk.folder, 'fastcache-v1-1.values'), 'junk');
  const f = disk.memoize(() => 'x'.repeat(1e5), { name: 'f', maxsize: 0 });
  expect([f().length, f.cache_has(), disk.faults]).toEqual([1e5, true, []]);
});

describe('damage', () => {
  const KEYS = 60;
  const valueOf = (key, version) => ({
    key,
    version,
    bytes: new Uint8Array(key % 20 ? 20 * key : 70_000).fill(key),
  });
  const options = { name: 'f', maxsize: 0, tags: (key) => [`tag ${key % 3}`] };

  /** A copy of a folder in which every entry has been replaced, so that version 1 is wrong. */
  function sample(isClosed) {
    const disk = open();
    let version = 1;
    const f = disk.memoize((key) => valueOf(key, version), options);
    for (let key = 0; key < KEYS; key++) f(key);
    version = 2;
    for (let key = 0; key < KEYS; key++) key % 2 ? f.cache_refresh(key) : f.cache_delete(key) && f(key);
    if (isClosed) disk.close();
    // Only SQLite may close its files in this process, so another makes the copy.
    const copy = newFolder();
    execFileSync('cp', ['-r', disk.folder, copy]);
    return copy;
  }

  /** Harms a copy of the sample in many ways. Each must give right values, obey changes, and cache again. */
  function main(_, { sample, harm, rounds, sources }, { folder, disk_cache, random }) {
    const fs = require('node:fs');
    const { isDeepStrictEqual } = require('node:util');
    const [valueOf, tags] = sources.map(eval);
    const draw = random(rounds);
    const failures = [];
    for (let round = 0; round < rounds; round++) {
      const copy = `${folder}-${round}`;
      fs.cpSync(sample, copy, { recursive: true });
      const files = fs.readdirSync(copy, { recursive: true }).filter((name) => !/seat|values$/.test(name));
      const file = `${copy}/${draw(3) ? files.find((name) => name.endsWith(harm.ending)) : files[draw(files.length)]}`;
      fs.writeFileSync(file, eval(harm.source)(fs.readFileSync(file), draw));

      let version = 2;
      const disk = disk_cache(copy, { on_error() {} });
      const f = disk.memoize((key) => valueOf(key, version), { name: 'f', maxsize: 0, tags });
      const check = (what) => {
        for (let key = 0; key < 60; key++)
          if (!isDeepStrictEqual(f(key), valueOf(key, version)))
            return failures.push({ round, file, what, key });
      };
      if (round % 2) check('at first');
      version = 3;
      if (round % 3 === 0) f.cache_clear();
      else if (round % 3 === 1) disk.invalidate('tag 0', 'tag 1', 'tag 2');
      else for (let key = 0; key < 60; key++) f.cache_delete(key);
      check('after a change');
      check('again');
      const { misses } = f.cache_info();
      check('once mended');
      if (f.cache_info().misses !== misses) failures.push({ round, file, what: 'not mended' });
      disk.close();
      fs.rmSync(copy, { recursive: true });
    }
    return failures;
  }

  const HARMS = {
    'a changed byte': (bytes, draw) => {
      // Much of a page is empty, and a change there shows nothing.
      let at = draw(bytes.length);
      for (let tries = 0; tries < 20 && bytes[at] === 0; tries++) at = draw(bytes.length);
      bytes[at] ^= 1 + draw(255);
      return bytes;
    },
    'a file cut short': (bytes, draw) => bytes.subarray(0, draw(4) ? draw(bytes.length) : 0),
    'a part overwritten': (bytes, draw) => {
      const from = draw(4) ? draw(bytes.length) : 0;
      return bytes.fill(draw(2) ? 0 : `junk ${draw(1000)}`, from, Math.min(from + draw(9000), bytes.length));
    },
  };
  const ROUNDS = Number(process.env.FASTCACHE_DAMAGE_ROUNDS ?? 40);

  describe.each([
    ['database', '.db', true],
    ['write-ahead log', '.db-wal', false],
  ])('mostly to the %s', (_, ending, isClosed) => {
    test.each(Object.keys(HARMS))('is a miss and is mended: %s', async (name) => {
      const data = {
        sample: sample(isClosed),
        harm: { source: String(HARMS[name]), ending },
        rounds: ROUNDS,
        sources: [valueOf, options.tags].map(String),
      };
      expect(await spawn(newFolder(), main, data).result).toEqual([]);
    });
  });

  test.each(
    ['.db', '.db-wal', '.db-shm', '.mark', '.seat-0'].flatMap((ending) =>
      ['cut short', 'overwritten', 'deleted'].map((harm) => [ending, harm]),
    ),
  )('to an open %s file, which is %s, gives no wrong value', async (ending, harm) => {
    const main = async (disk) => {
      let version = 1;
      const f = disk.memoize((key) => `${key} ${version}`.padEnd(500), { name: 'f', maxsize: 10 });
      const versions = () => [
        ...new Set(Array.from({ length: 300 }, (_, key) => f(key).trim().replace(key, ''))),
      ];
      versions();
      version = 2;
      f.cache_clear();
      versions();
      process.send('filled');
      await new Promise((done) => process.once('message', done));
      const seen = [versions()];
      version = 3;
      f.cache_clear();
      seen.push(versions(), versions());
      const { misses } = f.cache_info();
      return [...seen, versions(), f.cache_info().misses - misses];
    };
    const folder = newFolder();
    const user = spawn(folder, main);
    await user.sign('filled');
    const file = fileOf(folder, ending);
    const { size } = fs.statSync(file);
    const draw = random(size);
    const junk = Buffer.alloc(5000).map(() => draw(256));
    if (harm === 'deleted') fs.rmSync(file);
    else if (harm === 'cut short') fs.truncateSync(file, size >> 3);
    else fs.writeFileSync(file, Buffer.alloc(size || junk.length, junk), { flag: 'r+' });
    await sleep(60);
    user.go();
    expect(await user.result).toEqual([[' 2'], [' 3'], [' 3'], [' 3'], 0]);
  });
});

describe('the wall clock', () => {
  const HOUR = 3600;
  function withShim(shift) {
    const shim = `${newFolder()}.so`;
    execFileSync('cc', ['-shared', '-fPIC', '-o', shim, path.join(ROOT, 'test/fixtures/wall-clock-shim.c')]);
    return { forking: { env: { ...process.env, LD_PRELOAD: shim, WALL_CLOCK_SHIFT: shift } } };
  }

  testIf(process.platform === 'linux')('carries lifetimes across restarts', async () => {
    const main = (disk, label) =>
      [2 * 3600_000, undefined].map((ttl) => disk.memoize(() => label, { name: `${ttl}`, ttl })());
    const folder = newFolder();
    const seen = [];
    for (const hours of [0, 1, 3]) seen.push(await spawn(folder, main, hours, withShim(hours * HOUR)).result);
    expect(seen).toEqual([
      [0, 0],
      [0, 0],
      [3, 0],
    ]);
  });

  testIf(process.platform === 'linux')(
    'lengthens no life, and stops no change, by being set back',
    async () => {
      const main = async (disk, _, { sleep }) => {
        let runs = 0;
        const [brief, lasting] = [300, undefined].map((ttl) =>
          disk.memoize(() => ++runs, { name: `${ttl}`, ttl }),
        );
        const seen = [brief(), lasting()];
        process.env.WALL_CLOCK_SHIFT = -10 * 3600;
        await sleep(350);
        seen.push(brief(), lasting());
        await sleep(350);
        lasting.cache_delete();
        return [...seen, brief(), lasting(), lasting()];
      };
      expect(await spawn(newFolder(), main, null, withShim(0)).result).toEqual([1, 2, 3, 2, 4, 5, 5]);
    },
  );
});
