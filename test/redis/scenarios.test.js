const { randomUUID } = require('node:crypto');
const { playModel } = require('../scenarios/model');
const { playScenarios } = require('../scenarios/play');
const { useMembers } = require('./members');
const { startCluster, startServer, until } = require('./servers');

/** Now and then a cluster takes 40 ms to pass a message on, so an answer from every node does not prove that it has. */
async function isEveryMessagePassedOn(cluster) {
  const reports = (await Promise.all(cluster.nodes().map((node) => node.cluster('INFO')))).join();
  const total = (field) => [...reports.matchAll(field)].reduce((sum, [, count]) => sum + Number(count), 0);
  return total(/publish_sent:(\d+)/g) === total(/publish_received:(\d+)/g);
}

describe.each([
  ['one server', startServer, 'node-redis'],
  ['a cluster', startCluster, 'ioredis'],
])('%s', (_, start, clientName) => {
  let server;
  let fleet;
  beforeAll(async () => void (server = await start()));
  afterAll(() => server.stop());
  const members = useMembers(clientName);

  const store = {
    refuses: ['state', 'timeout', 'max_idle', 'policy', 'keep_args'],
    kind: 'redis',
    async memoize(fn, options) {
      fleet = await members.join(server);
      // The first call waits for the subscription.
      await fleet.memoize(Number, { name: 'first', ttl: 1 })();
      return fleet.memoize(fn, { name: randomUUID(), ttl: 60_000, ...options });
    },
    async drain() {
      // A step of the script may lead to another.
      for (let step = 0; step < 6; step++) {
        await new Promise(setImmediate);
        await (server.nodes ? until(() => isEveryMessagePassedOn(fleet.client)) : fleet.client.ping());
      }
    },
  };
  playScenarios(store);
  playModel(store, 40);
});
