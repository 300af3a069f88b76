// docs/slow-services.md, against a real server that hangs, fails and recovers.

const { randomUUID } = require('node:crypto');
const { once } = require('node:events');
const { createServer } = require('node:http');
const { onBothEngines } = require('./support/engines');
const { sleep } = require('./support/tools');

let server;
const service = { mode: 'up', requests: 0, version: 1, aborted: 0 };

beforeAll(async () => {
  server = createServer((_, response) => {
    service.requests++;
    if (service.mode === 'hung') return void response.on('close', () => service.aborted++);
    response.statusCode = { up: 200, down: 503, forbidden: 403 }[service.mode];
    response.end(JSON.stringify({ version: service.version }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  // The first fetch of a process loads the client, which can take longer than the deadline.
  await fetchUser(0, 60_000);
});
afterAll(() => (server.closeAllConnections(), once(server.close(), 'close')));
beforeEach(() => Object.assign(service, { mode: 'up', requests: 0, version: 1, aborted: 0 }));

const DEADLINE = 500;
const COOLDOWN = 1000;

async function fetchUser(id, patience = DEADLINE + 50) {
  const url = `http://127.0.0.1:${server.address().port}/users/${id}`;
  const response = await fetch(url, { signal: AbortSignal.timeout(patience) });
  if (!response.ok)
    throw Object.assign(new Error(`${response.status} from ${url}`), { status: response.status });
  return (await response.json()).version;
}

/** The different outcomes of 1,000 calls at once. */
async function burst(f) {
  const outcomes = Array.from({ length: 1000 }, () => f(7).catch(({ status, code }) => status ?? code));
  return [...new Set(await Promise.all(outcomes))];
}

onBothEngines(({ memoize }) => {
  test('an old value covers a hang and an outage, but not a 403', async () => {
    const heard = [];
    const user = memoize((id) => fetchUser(id), {
      async: true,
      // A number would also stop sharing a run after this time.
      ttl: () => 20,
      deadline: DEADLINE,
      stale_if_error: 60_000,
      error_ttl: COOLDOWN,
      transient: (error) => error.status !== 403,
      on_error: (error, id) => heard.push(`${id} ${error.status ?? error.code}`),
    });
    const seen = [];
    for (const mode of ['up', 'hung', 'down', 'up', 'forbidden', 'down', 'up']) {
      Object.assign(service, { mode, requests: 0, version: service.version + 1 });
      const outcomes = await burst(user);
      if (mode !== 'up') outcomes.push(...(await burst(user)));
      seen.push([mode, outcomes, service.requests]);
      await sleep(mode === 'up' ? 30 : COOLDOWN + 10);
    }
    expect(seen).toEqual([
      ['up', [2], 1],
      ['hung', [2, 2], 1],
      ['down', [2, 2], 1],
      ['up', [5], 1],
      ['forbidden', [403, 403], 1],
      ['down', [503, 503], 1],
      ['up', [8], 1],
    ]);
    expect([heard, service.aborted]).toEqual([['7 ERR_FASTCACHE_DEADLINE', '7 503'], 1]);
  }, 30_000);
});

test('with shared, a fetch that hangs frees its key', async () => {
  const options = { async: true, shared: randomUUID(), deadline: DEADLINE, error_ttl: COOLDOWN };
  const user = require('fastcache').memoize((id) => fetchUser(id), options);
  service.mode = 'hung';
  expect([...(await burst(user)), ...(await burst(user))]).toEqual(Array(2).fill('ERR_FASTCACHE_DEADLINE'));
  service.mode = 'up';
  await sleep(COOLDOWN + 10);
  expect([await burst(user), service.requests]).toEqual([[1], 2]);
}, 30_000);
