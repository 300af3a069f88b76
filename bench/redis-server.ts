interface Server {
  readonly port: number;
  stop(): Promise<void>;
}

/** Start a redis-server or a cluster of our own on loopback ports, as the tests do. */
export const { HOST, startCluster, startServer } = require('../../test/redis/servers') as {
  HOST: string;
  startCluster: () => Promise<Server>;
  startServer: () => Promise<Server>;
};
