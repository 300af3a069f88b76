interface Server {
  readonly port: number;
  stop(): Promise<void>;
}

/** Starts a redis-server of our own on a loopback port, as the tests do. */
export const { HOST, startServer } = require('../../test/redis/servers') as {
  HOST: string;
  startServer: () => Promise<Server>;
};
