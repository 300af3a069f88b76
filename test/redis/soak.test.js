// Four processes call and change at random, while runners and the server are harmed. Each key's truth is a
// version, kept in a file that only grows. A change follows each new version, as it would follow a write.

const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { random, sleep } = require('../support/tools');
const { useMembers } = require('./members');
const { startServer } = require('./servers');

const SEED = Number(process.env.FASTCACHE_SEED ?? 20261221);
const DURATION = Number(process.env.FASTCACHE_SOAK_MS ?? 8000);

async function member(fleet, { folder, seed, end }, { random, sleep }) {
  const { appendFileSync, statSync } = require('node:fs');
  const draw = random(seed);
  const versionOf = (key) => statSync(`${folder}/${key}`).size;
  const load = async (key) => {
    const version = versionOf(key);
    await sleep(draw(30) ? draw(5) : 300);
    if (draw(20) === 0) throw new Error('planned');
    return { key, version };
  };
  const options = {
    name: 'soak',
    ttl: () => 20 + draw(2000),
    tags: (key) => [`tag ${key % 3}`],
    stale_while_revalidate: 200,
    stale_if_error: 500,
  };
  const f = fleet.memoize(load, options);
  const CHANGES = [
    (key) => f.cache_delete(key),
    (key) => f.cache_invalidate(`tag ${key % 3}`),
    (key) => fleet.invalidate(`tag ${key % 3}`),
    () => f.cache_clear(),
    (key) => f.cache_refresh(key),
  ];
  /** By key: the version as of this process's last change that has resolved. No older one may be seen after. */
  const floors = Array(12).fill(0);
  const tally = { calls: 0, changes: 0, faults: [] };

  async function lane() {
    while (Date.now() < end) {
      const key = draw(12);
      try {
        if (draw(25) === 0) {
          appendFileSync(`${folder}/${key}`, '.');
          const version = versionOf(key);
          await CHANGES[draw(CHANGES.length)](key);
          floors[key] = Math.max(floors[key], version);
          tally.changes++;
        } else {
          const [floor, value] = [floors[key], await (draw(5) ? f : f.cache_peek)(key)];
          if (value && (value.key !== key || value.version < floor)) tally.faults.push({ key, floor, value });
          tally.calls++;
        }
      } catch (error) {
        if (error.message !== 'planned' && error.code !== 'ERR_FASTCACHE_STORE')
          tally.faults.push(error.stack);
      }
      await sleep(draw(2));
    }
  }
  await Promise.all([lane(), lane(), lane(), lane()]);
  return tally;
}

describe.each(['node-redis', 'ioredis', 'iovalkey'])('%s', (clientName) => {
  const members = useMembers(clientName);

  test('no call gets another key’s value, and no stale write lands', async () => {
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'fastcache-test-'));
    for (let key = 0; key < 12; key++) fs.writeFileSync(`${folder}/${key}`, '');
    const server = await startServer();
    const draw = random(SEED);
    const end = Date.now() + DURATION;
    const fleet = [1, 2, 3, 4].map((index) =>
      members.spawn(server, member, { folder, seed: SEED + 7919 * index, end }, { lease: 150, timeout: 100 }),
    );
    const briefly = (harm, heal) => async () => [await harm(), await sleep(draw(300)), await heal()];
    const signal = (name) => fleet[0].child.kill(name);
    const HARMS = [
      briefly(server.freeze, server.thaw),
      briefly(server.kill, server.start),
      briefly(
        () => signal('SIGSTOP'),
        () => signal('SIGCONT'),
      ),
      briefly(...['1', '0'].map((bytes) => () => server.cli('config', 'set', 'maxmemory', bytes))),
      () => server.cli('client', 'kill', 'type', 'pubsub'),
      () => server.cli('client', 'kill', 'type', 'normal'),
      () => server.cli('del', server.cli('randomkey')),
      () => server.cli('set', server.cli('randomkey'), 'spoiled'),
    ];
    try {
      while ((await sleep(draw(400), Date.now())) < end) await HARMS[draw(HARMS.length)]();
      for (const tally of await Promise.all(fleet.map(({ result }) => result))) {
        expect({ ...tally, calls: tally.calls > 100, changes: tally.changes > 0 }).toEqual({
          calls: true,
          changes: true,
          faults: [],
        });
      }
    } finally {
      await server.stop();
      fs.rmSync(folder, { recursive: true });
    }
  });
});
