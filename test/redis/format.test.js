const { createHash } = require('node:crypto');
const golden = require('../fixtures/redis-v1.json');
const { inChild } = require('../support/child');
const { startServer } = require('./servers');

describe.each([
  ['the addon', []],
  ['the pure engine', ['--no-addons']],
])('%s', (_, flags) => {
  let server;
  beforeEach(async () => void (server = await startServer()));
  afterEach(() => server.stop());

  /** Calls a function with each list of arguments, given as source text. */
  const call = (sources, tags) =>
    inChild(
      async ([port, sources, tags]) => {
        const { client, end } = await require('./test/redis/clients').CLIENTS.ioredis({ port });
        const fleet = require('fastcache/redis').redis_cache(client, { timeout: 10_000 });
        const f = fleet.memoize(() => 'computed', { name: 'price:v1', ttl: 60_000, tags: () => tags });
        require('fastcache').define_key('Id', (globalThis.Id = class {}), () => 7);
        return Promise.all(sources.map((source) => f(...eval(source)))).finally(end);
      },
      [server.port, sources, tags],
      { flags },
    );

  test('names its keys as ever', () => {
    call(
      golden.keys.map(({ source }) => source),
      [],
    );
    const expected = golden.keys.map(({ digest }) => `fastcache:{${digest[0]}}:e:${digest}`);
    expect(server.cli('--scan', '--pattern', '*:e:*').split('\n').sort()).toEqual(expected.sort());
  });

  test('opens an entry of the first release', () => {
    for (const [key, text] of Object.entries(golden.database)) server.cli('set', key, text, 'px', '60000');
    expect(call([golden.keys[0].source], ['drinks'])).toEqual([{ cents: 250 }]);
    const labels = ['[1,"price:v1",null]', '[1,"price:v1","drinks"]', '[1,null,"drinks"]'];
    const digests = labels.map((label) => createHash('sha256').update(label).digest('base64url'));
    expect(
      Object.keys(golden.database)
        .map((key) => key.slice(-43))
        .sort(),
    ).toEqual([golden.keys[0].digest, ...digests].sort());
  });
});
