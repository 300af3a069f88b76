// Processes of the first release share a Redis with ours. Its script stands for them.

const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { controlled, useMembers } = require('./members');
const { startServer, until } = require('./servers');

const SCRIPT = fs.readFileSync(`${__dirname}/first-release.lua`, 'utf8');
const OPTIONS = { name: 'f', ttl: 60_000 };
const digestOf = (text) => createHash('sha256').update(text).digest('base64url');
const [DIGEST, LABEL] = ['1,"f"', '[1,"f",null]'].map(digestOf);

let server;
beforeAll(async () => void (server = await startServer()));
afterAll(() => server.stop());
const members = useMembers('ioredis');

/** What a process of the first release does for `f()`. Each step blocks, so that a function can take one. */
function released() {
  const channel = `${members.prefix}:changes`;
  const keys = [`e:${DIGEST}`, `l:${DIGEST}`, `g:${LABEL}`].map(
    (key) => `${members.prefix}:{${DIGEST[0]}}:${key}`,
  );
  const send = (keys, ...args) =>
    JSON.parse(server.cli('-2', '--json', 'eval', SCRIPT, keys.length, ...keys, ...args));
  const ask = (step, awaited = '') => {
    const [status, , body, , holder] = send(
      keys,
      step,
      'theirs',
      60_000,
      awaited,
      channel,
      `them k ${DIGEST}`,
    );
    return { status, holder, value: body ? JSON.parse(body.slice(13))[1] : undefined };
  };
  const commit = (value) => {
    const json = JSON.stringify(['part', value]);
    const body = `${digestOf(DIGEST + json).slice(0, 12)} ${json}`;
    return send(keys, 'commit', 'theirs', channel, `them w ${DIGEST}`, '', 60_000, 0, body) === 1;
  };
  const changes = {
    delete: () => ask('delete'),
    set: () => (ask('set'), commit('set')),
    refresh: () => (ask('refresh'), commit('set')),
    clear: () => send(keys.slice(2), 'forget', '', channel, `them g ${LABEL}`),
  };
  return { ask, commit, changes };
}

async function ours(options) {
  const [runs, fn] = controlled();
  return [runs, (await members.join(server)).memoize(fn, { ...OPTIONS, ...options }), released()];
}

test.each([
  ['is kept', {}],
  ['is not kept', { ttl: () => 0 }],
  ['records its life', { ttl: () => 60_000, stale_while_revalidate: 1 }],
])('it waits for our run, and gets a result that %s', async (_, options) => {
  const [runs, f, they] = await ours(options);
  const call = f();
  await runs.nth(0);
  const { status, holder } = they.ask('get');
  runs[0].resolve('ours');
  await call;
  expect([status, they.ask('get', holder)]).toMatchObject(['wait', { status: 'found', value: 'ours' }]);
});

test('we wait for its run, and get the result', async () => {
  const [runs, f, they] = await ours();
  expect(they.ask('get').status).toBe('run');
  const call = f();
  await until(() => server.cli('keys', `${members.prefix}:*:q:*`));
  expect([they.commit('theirs'), await call, runs.length]).toEqual([true, 'theirs', 0]);
});

describe.each(['delete', 'set', 'refresh', 'clear'])('its %s', (change) => {
  const expected = /set|refresh/.test(change) ? 'set' : undefined;

  test('keeps out our overlapping runs', async () => {
    const [runs, f, they] = await ours();
    const calls = [f(), runs.nth(0).then(() => f.cache_refresh())];
    await runs.nth(1);
    expect(they.ask('get').status).toBe('wait');
    they.changes[change]();
    for (const run of runs) run.resolve('outdated');
    await Promise.all(calls);
    expect(they.ask('peek').value).toBe(expected);
  });

  test('keeps out our run whose lease has run out', async () => {
    const they = released();
    const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
    const fleet = await members.join(server, { lease: 100 });
    await fleet.memoize(() => (block(), they.changes[change](), 'outdated'), OPTIONS)();
    expect(they.ask('peek').value).toBe(expected);
  });
});

test.each([
  ['delete', (f) => f.cache_delete(), undefined],
  ['clear', (f) => f.cache_clear(), undefined],
  ['set', (f) => f.cache_set([], 'ours'), 'ours'],
  [
    'refresh',
    (f, runs) => Promise.all([f.cache_refresh(), runs.nth(0).then((run) => run.resolve('ours'))]),
    'ours',
  ],
])('our %s keeps out its run', async (_, change, expected) => {
  const [runs, f, they] = await ours();
  they.ask('get');
  await change(f, runs);
  expect([they.commit('outdated'), await f.cache_peek()]).toEqual([false, expected]);
});

test('our refresh holds though its refresh has started since', async () => {
  const [runs, f, they] = await ours();
  await f.cache_set([], 'old');
  const refreshed = f.cache_refresh();
  await runs.nth(0);
  they.ask('refresh');
  runs[0].resolve('ours');
  expect([await refreshed, await f(), they.commit('later')]).toEqual(['ours', 'ours', true]);
  expect(they.ask('peek').value).toBe('later');
});
