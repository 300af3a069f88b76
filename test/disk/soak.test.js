// Processes call and change at random, and are killed at random. Each key's truth is a version, the size of a file
// that only grows. A change follows each new version, as it would follow a write. No later call in that process may see
// an older version, nor any call that begins 50 ms later.

const fs = require('node:fs');
const { random, sleep } = require('../support/tools');
const { bytesIn, filesIn, useFolders } = require('./folders');
const { useProcesses } = require('./processes');
const { connectTo } = require('./sqlite');

const SEED = Number(process.env.FASTCACHE_SEED ?? 20261224);
const DURATION = Number(process.env.FASTCACHE_SOAK_MS ?? 8000);
const KILLS = Number(process.env.FASTCACHE_KILLS ?? 200);

const { newFolder, open } = useFolders();
const spawn = useProcesses();

test(`writers that are killed ${KILLS} times lose nothing that they have returned, and leave nothing behind`, async () => {
  const valueOf = (key) => ({
    key,
    bytes: new Uint8Array(key % 7 ? 300 * Math.abs(key % 7) : 70_000).fill(key),
  });
  const main = (disk, { source, first }, { folder, faults }) => {
    const { openSync, writeSync } = require('node:fs');
    const log = openSync(`${folder}.returned`, 'a');
    const f = disk.memoize(eval(source), { name: 'f', tags: (key) => [`tag ${key % 5}`] });
    for (let key = first; faults.length === 0; key++) {
      f(key);
      writeSync(log, `${key}\n`);
      // Changes are cut off too, and the runs of some keys are shared.
      f.cache_refresh(key);
      f(-(key % 8));
      f.cache_delete(-(key % 8));
      if (key === first) process.send('writing');
    }
  };
  const folder = newFolder();
  const draw = random(SEED);
  let kills = 0;
  const lane = async () => {
    while (kills < KILLS) {
      const writer = spawn(folder, main, { source: String(valueOf), first: 1e6 * ++kills });
      // Some are killed while they open the folder.
      await (draw(10) ? writer.sign('writing') : sleep(40 + draw(60)));
      await sleep(draw(10));
      writer.child.kill('SIGKILL');
      expect(await writer.ended).toBe('SIGKILL');
    }
  };
  await Promise.all([lane(), lane(), lane()]);

  const disk = open(folder);
  const f = disk.memoize(valueOf, { name: 'f', tags: (key) => [`tag ${key % 5}`] });
  const returned = fs.readFileSync(`${folder}.returned`, 'utf8').trim().split('\n').map(Number);
  const isRight = (key) => f(key).key === key && Buffer.compare(f(key).bytes, valueOf(key).bytes) === 0;
  expect(returned.length).toBeGreaterThan(KILLS / 2);
  expect([returned.filter((key) => !isRight(key)), f.cache_info().misses, disk.faults]).toEqual([[], 0, []]);
  const sqlite = connectTo(folder);
  expect(sqlite.prepare('PRAGMA integrity_check').get().integrity_check).toBe('ok');
  sqlite.close();
  f.cache_clear();
  f(1);
  disk.close();
  expect(filesIn(folder).filter((file) => file.includes('values'))).toEqual([]);
}, 240_000);

async function member(disk, { seed, end, isAsync }, { folder, faults, random, sleep }) {
  const { appendFileSync, readFileSync, statSync } = require('node:fs');
  const draw = random(seed);
  const sizeOf = (name) => statSync(`${folder}.${name}`, { throwIfNoEntry: false })?.size ?? 0;
  const textOf = (key, version) => `${key}/${version} `.repeat([15_000, 20, 500, 20][key % 4]);
  const finish = (key, version) => {
    if (draw(20) === 0) throw new Error('planned');
    return { key, version, text: textOf(key, version) };
  };
  const load = isAsync
    ? async (key) => finish(key, await sleep(draw(30) ? draw(5) : 300, sizeOf(key)))
    : (key) => finish(key, sizeOf(key));
  const f = disk.memoize(load, {
    name: 'soak',
    maxsize: 8,
    ttl: () => 20 + draw(2000),
    tags: (key) => [`tag ${key % 3}`],
    stale_if_error: 500,
    on_error() {},
    ...(isAsync && { stale_while_revalidate: 200 }),
  });
  const CHANGES = [
    (key) => f.cache_delete(key),
    (key) => f.cache_invalidate(`tag ${key % 3}`),
    (key) => disk.invalidate(`tag ${key % 3}`),
    () => f.cache_clear(),
    (key) => f.cache_refresh(key),
  ];
  /** By key, the oldest version that may be seen. */
  const floors = Array(24).fill(0);
  /** All processes' changes: the key, its version, and when the change had been made. */
  const news = [];
  const wrong = [];
  let calls = 0;

  async function step(key) {
    if (draw(15) === 0) {
      appendFileSync(`${folder}.${key}`, '.');
      const version = sizeOf(key);
      await CHANGES[draw(CHANGES.length)](key);
      floors[key] = Math.max(floors[key], version);
      return appendFileSync(`${folder}.changed`, JSON.stringify([key, version, Date.now()]).padEnd(32));
    }
    if (news.length * 32 < sizeOf('changed')) {
      const text = readFileSync(`${folder}.changed`, 'latin1');
      while ((news.length + 1) * 32 <= text.length) news.push(JSON.parse(text.substr(news.length * 32, 32)));
    }
    const before = Date.now() - 50;
    const floor = Math.max(floors[key], news.findLast(([of, , at]) => of === key && at < before)?.[1] ?? 0);
    const value = await f(key);
    calls++;
    const isRight = value.key === key && value.version >= floor && value.text === textOf(key, value.version);
    if (!isRight) wrong.push({ key, floor, version: value.version });
  }

  const caller = async () => {
    while (Date.now() < end && wrong.length === 0) {
      await step(draw(floors.length)).catch(({ message }) => message === 'planned' || wrong.push(message));
      if (draw(10) === 0) await sleep(1);
    }
  };
  await Promise.all(Array.from({ length: isAsync ? 4 : 1 }, caller));
  return { wrong, faults, isBusy: calls > 20 };
}

test(
  `a soak with the seed ${SEED} sees no wrong or outdated value`,
  async () => {
    const [folder, end, options] = [newFolder(), Date.now() + DURATION, { maxbytes: 400_000, timeout: 5000 }];
    const start = (index) =>
      spawn(folder, member, { seed: SEED + index, end, isAsync: index % 2 === 0 }, options);
    const members = [0, 1, 2, 3].map(start);
    const draw = random(SEED);
    for (let index = 4; Date.now() < end - 1000; index++) {
      const victim = start(index);
      await sleep(200 + draw(400));
      if (draw(3) === 0 && victim.child.kill('SIGSTOP')) await sleep(300);
      victim.child.kill('SIGKILL');
    }
    expect(await Promise.all(members.map(({ result }) => result))).toEqual(
      Array(4).fill({ wrong: [], faults: [], isBusy: true }),
    );
    open(folder, options).close();
    expect(bytesIn(folder)).toBeLessThan(1.5 * options.maxbytes);
  },
  DURATION + 60_000,
);
