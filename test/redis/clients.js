const { HOST } = require('./servers');

const quiet = (client) => client.on('error', () => {});

function nodeRedis(options) {
  return async ({ port, nodes, sentinel }, more) => {
    const { createClient, createCluster, createSentinel } = require('redis');
    if (sentinel) {
      const client = createSentinel({ name: 'main', sentinelRootNodes: [{ host: HOST, port }], ...options });
      await quiet(client).connect();
      return { client, end: () => client.destroy() };
    }
    const socket = { host: HOST, port, reconnectStrategy: 20 };
    const client = nodes
      ? createCluster({ rootNodes: [{ socket }], ...options, ...more })
      : createClient({ socket, ...options, ...more });
    await quiet(client).connect();
    return { client, end: () => client.destroy() };
  };
}

/** These connect by themselves, and are used before they have. */
function ioRedis(name) {
  return async ({ port, nodes, sentinel }, more) => {
    const Redis = require(name);
    const where = sentinel ? { name: 'main', sentinels: [{ host: HOST, port }] } : { host: HOST, port };
    const client = nodes
      ? new Redis.Cluster([{ host: HOST, port }], more)
      : new Redis({ ...where, retryStrategy: () => 20, disconnectTimeout: 0, ...more });
    return { client: quiet(client), end: () => client.disconnect() };
  };
}

const CLIENTS = {
  'node-redis': nodeRedis({ RESP: 3 }),
  // 36 is the type of a string.
  'node-redis with RESP2 and Buffers': nodeRedis({
    RESP: 2,
    commandOptions: { typeMapping: { 36: Buffer } },
  }),
  ioredis: ioRedis('ioredis'),
  iovalkey: ioRedis('iovalkey'),
};

module.exports = { CLIENTS };
