const fs = require('node:fs');
const { errorWith } = require('../support/engines');
const { sleep } = require('../support/tools');
const { bytesIn, fileOf, filesIn, useFolders } = require('./folders');
const { useProcesses } = require('./processes');

const { newFolder, open } = useFolders();
const spawn = useProcesses();

test.each([
  ['small results', 1e6, () => 100, []],
  ['results of about a page, with tags', 2e6, () => 2100, ['a', 'b']],
  ['results in files', 4e6, () => 70_000, []],
  ['results of all sizes', 4e6, (key) => 2 ** (key % 21), ['a']],
])('ten times maxbytes of %s leave the files within their bound', (_, maxbytes, sizeOf, tags) => {
  const disk = open(undefined, { maxbytes });
  const f = disk.memoize((key) => 'x'.repeat(sizeOf(key)), { name: 'f', maxsize: 0, tags: () => tags });
  let [key, most] = [0, 0];
  for (let written = 0; written < 10 * maxbytes; written += 300 + f(key++).length)
    if (key % 50 === 0) most = Math.max(most, bytesIn(disk.folder));
  expect([f.cache_has(key - 1), f.cache_has(0), disk.faults]).toEqual([true, false, []]);
  disk.close();
  expect(most).toBeLessThan(2 * maxbytes);
  expect(bytesIn(disk.folder)).toBeLessThan(1.5 * maxbytes);
  expect(bytesIn(disk.folder)).toBeGreaterThan(0.5 * maxbytes);
});

test.each([0, 1000])('an entry that is in use stays, with maxsize %i', (maxsize) => {
  const f = open(undefined, { maxbytes: 1e6 }).memoize((key) => `${key}`.padEnd(1000), {
    name: 'f',
    maxsize,
  });
  for (let key = 0; key < 3000; key++) f(key % 100 ? key : 'often');
  expect(f.cache_info().misses).toBe(2971);
});

test('the hits of a process that only reads count too', async () => {
  const options = { maxbytes: 1e6 };
  const disk = open(undefined, options);
  const f = disk.memoize((key) => `${key}`.padEnd(1000), { name: 'f', maxsize: 0 });
  for (let key = 0; key < 500; key++) f(key);
  await spawn(disk.folder, (disk) => disk.memoize(Number, { name: 'f' })(0), null, options).result;
  for (let key = 500; key < 1000; key++) f(key);
  expect([f.cache_has(0), f.cache_has(1)]).toEqual([true, false]);
});

test.each([
  [600, 50_000],
  [12_000, 700],
])('the hits on %i results of %i bytes all count, and keep the log within its bound', async (count, size) => {
  const maxbytes = 1.1 * count * (size + 400);
  const disk = open(undefined, { maxbytes: Math.round(maxbytes) });
  const f = disk.memoize((key) => `${key}`.padEnd(size), { name: 'f', maxsize: 0 });
  for (let key = 0; key < count; key++) f(key);
  const used = Array.from({ length: count / 2 }, (_, key) => key);
  used.forEach((key) => f(key));
  await sleep(1100);
  expect(fs.statSync(fileOf(disk.folder, '-wal')).size).toBeLessThan(maxbytes / 4);
  for (let key = 1; key < count / 4; key++) f(-key);
  expect([used.filter((key) => !f.cache_has(key)), f.cache_has(count / 2)]).toEqual([[], false]);
});

test('a large result evicts none of the thousand entries that were hit just before', () => {
  const f = open(undefined, { maxbytes: 2e6 }).memoize((key) => `${key}`.padEnd(key < 0 ? 8e5 : 300), {
    name: 'f',
    maxsize: 0,
  });
  const keys = Array.from({ length: 2500 }, (_, key) => key);
  const used = keys.slice(0, 1000);
  for (const key of [...keys, ...used, -1]) f(key);
  expect([used.filter((key) => !f.cache_has(key)), f.cache_has(1000)]).toEqual([[], false]);
});

test('large arguments count towards the memory of the local cache', async () => {
  const main = (disk) => {
    const f = disk.memoize((source) => source.length, { name: 'f' });
    for (let key = 0; key < 20; key++) f(`${key}`.padEnd(2 ** 24));
    return f.cache_info().currsize;
  };
  expect(await spawn(newFolder(), main).result).toBe(16);
});

test('a lower maxbytes, and a clear, give the space back', () => {
  const disk = open();
  const f = disk.memoize((key) => 'x'.repeat(key % 2 ? 3000 : 100_000), { name: 'f' });
  for (let key = 0; key < 200; key++) f(key);
  disk.close();
  open(disk.folder, { maxbytes: 1e6 }).close();
  expect(bytesIn(disk.folder)).toBeLessThan(1.5e6);
  f.cache_clear();
  disk.close();
  expect(bytesIn(disk.folder)).toBeLessThan(100_000);
});

test('expired entries leave before any that is fresh', async () => {
  const disk = open(undefined, { maxbytes: 1e6 });
  const ttl = (_, key) => (key < 0 ? 1 : Infinity);
  const f = disk.memoize(() => 'x'.repeat(100_000), { name: 'f', maxsize: 0, ttl });
  for (const key of [1, -1, -2, -3, -4, -5, -6]) f(key);
  await sleep(5100);
  for (const key of [2, 3, 4, 5, 6, 7]) f(key);
  expect(f.cache_has(1)).toBe(true);
});

test('a result over maxbytes is returned, is not kept, and evicts nothing', () => {
  const disk = open(undefined, { maxbytes: 1e5 });
  const f = disk.memoize((size) => new Uint8Array(size), { name: 'f' });
  expect([f(10).length, f(2e5).length, f.cache_has(10), f.cache_has(2e5)]).toEqual([10, 2e5, true, false]);
  expect(disk.faults).toEqual([expect.stringMatching(/takes over 'maxbytes'/)]);
  expect(() => f.cache_set([10], new Uint8Array(2e5))).toThrow(errorWith('STORE', /takes over/));
  expect(f.cache_has(10)).toBe(false);
});

test('a result of nearly the longest string is too large, and no fault of the disk', async () => {
  const main = (disk, _, { faults }) => (
    disk.memoize(() => 'x'.repeat(2 ** 29 - 50), { name: 'f' })(),
    faults
  );
  expect(await spawn(newFolder(), main).result).toEqual([expect.stringMatching(/takes over 512 MiB/)]);
});

test('tags count towards the size of a result', () => {
  const disk = open(undefined, { maxbytes: 1e6 });
  const f = disk.memoize(Number, {
    name: 'f',
    tags: (count) => Array.from({ length: count }, (_, at) => `${at}`),
  });
  expect([f(3000), f(5000), f.cache_has(3000), f.cache_has(5000)]).toEqual([3000, 5000, true, false]);
  disk.close();
  expect(bytesIn(disk.folder)).toBeLessThan(1.5e6);
});

describe('typed arrays', () => {
  const main = (disk, bytes, { faults }) => {
    const column = (_, index) => new Float64Array(bytes / 40).fill(index + 0.5);
    const f = disk.memoize(() => ({ columns: Array.from({ length: 5 }, column) }), { name: 'f' });
    const ends = f().columns.map((values) => values.at(-1));
    const { misses, currsize } = f.cache_info();
    return { ends, misses, currsize, faults, isLean: process.resourceUsage().maxRSS * 1024 < 3 * bytes };
  };
  const whole = { ends: [0.5, 1.5, 2.5, 3.5, 4.5], isLean: true };

  test('of 500 MB are stored and read back in under three times their size in memory', async () => {
    const folder = newFolder();
    for (const misses of [1, 0])
      expect(await spawn(folder, main, 500e6).result).toEqual({ ...whole, misses, currsize: 1, faults: [] });
  });

  test('of over 512 MiB are returned and not kept, and on_error hears', async () => {
    const folder = newFolder();
    const faults = [expect.stringMatching(/takes over 512 MiB/)];
    expect(await spawn(folder, main, 540e6).result).toEqual({ ...whole, misses: 1, currsize: 0, faults });
    expect(filesIn(folder).filter((file) => file.includes('values'))).toEqual([]);
  });
});
