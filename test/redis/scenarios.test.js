const { playScenarios } = require('../scenarios/play');
const { useMembers } = require('./members');
const { startCluster, startServer } = require('./servers');

describe.each([
  ['one server', startServer, 'node-redis'],
  ['a cluster', startCluster, 'ioredis'],
])('%s', (_, start, clientName) => {
  let server;
  let fleet;
  beforeAll(async () => void (server = await start()));
  afterAll(() => server.stop());
  const members = useMembers(clientName);

  playScenarios({
    kind: 'redis',
    async memoize(fn, options) {
      fleet = await members.join(server);
      return fleet.memoize(fn, { name: 'f', ttl: 60_000, ...options });
    },
    async drain() {
      // A step of the script may lead to another.
      for (let step = 0; step < 3; step++) {
        await new Promise(setImmediate);
        await Promise.all((fleet.client.nodes?.() ?? [fleet.client]).map((node) => node.ping()));
      }
    },
  });
});
