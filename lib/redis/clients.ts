// What differs between node-redis on one hand, and ioredis and iovalkey on the other.

import { describe } from '../support/describe';
import { invalidArgument } from '../support/errors';
import { isObject } from '../support/kinds';

/** A connection of our own to one node. It never reconnects, so it cannot miss messages unnoticed. */
export interface Listener {
  subscribe(channel: string, hear: (message: string) => void): Promise<void>;
  ping(): Promise<unknown>;
  end(): void;
}

export interface Client {
  readonly isCluster: boolean;
  /** Whether commands can come to go to another node than the subscription, as on a cluster or with Sentinel. */
  readonly hasSeveralNodes: boolean;
  /** Its database and `keyPrefix`. */
  readonly keyspace: string;
  /** The client itself, and the addresses that it knows. Two that have one of these in common use the same Redis. */
  identities(): unknown[];
  /** Both kinds of client put their `keyPrefix` before the keys, and find the node. */
  evaluate(bySha: boolean, script: string, keys: string[], args: string[]): Promise<unknown>;
  listen(onBreak: (cause: unknown) => void): Promise<Listener>;
}

interface Endpoint {
  readonly host?: string;
  readonly port?: number | string;
  readonly path?: string | null;
}

interface Connection {
  on(event: string, listener: (...args: string[]) => void): unknown;
  connect(): Promise<unknown>;
  ping(): Promise<unknown>;
  disconnect(): unknown;
}

interface NodeRedis
  extends
    Connection,
    Record<
      'eval' | 'evalSha',
      (script: string, call: { keys: string[]; arguments: string[] }) => Promise<unknown>
    > {
  readonly options?: { socket?: Endpoint; database?: number; keyPrefix?: unknown };
  duplicate(options: object): NodeRedis;
  subscribe(channel: string, listener: (message: string) => void): Promise<unknown>;
  unref(): void;
  destroy?(): void;
  // A cluster's.
  getRandomNode?(): unknown;
  readonly masters?: Endpoint[];
  nodeClient(node: unknown): NodeRedis | Promise<NodeRedis>;
  // A Sentinel client's.
  getMasterNode?(): Endpoint | undefined;
  _execute<T>(isReadonly: boolean, action: (node: NodeRedis) => T): Promise<T>;
}

interface IoRedis
  extends
    Connection,
    Record<'eval' | 'evalsha', (script: string, keyCount: number, all: string[]) => Promise<unknown>> {
  readonly options: Endpoint & {
    db?: number;
    keyPrefix?: string;
    sentinels?: Endpoint[] | null;
    enableAutoPipelining?: boolean;
  };
  readonly stream?: { unref(): void; remoteAddress?: string; remotePort?: number };
  pipeline(commands: unknown[][]): { exec(): Promise<[Error | null, unknown][]> };
  duplicate(options: object): IoRedis;
  subscribe(channel: string): Promise<unknown>;
  // A cluster's.
  nodes?(): IoRedis[];
  readonly startupNodes?: unknown[];
}

const ignore = (): void => {};

function addressOf({ host = 'localhost', port = 6379, path }: Endpoint): string {
  return path || `${/^(localhost|::1)$/.test(host) ? '127.0.0.1' : host}:${port}`;
}

/** A client of one node, whose duplicate can be made not to reconnect. Sentinel has no public way to its master's. */
async function oneNodeOf(client: NodeRedis): Promise<NodeRedis> {
  if (client.getRandomNode) return client.nodeClient(client.getRandomNode());
  return client.getMasterNode ? client._execute(false, (master) => master) : client;
}

function endpointsOfNodeRedis(client: NodeRedis): Endpoint[] {
  if (client.getRandomNode) return client.masters ?? [];
  const only = client.getMasterNode ? client.getMasterNode() : (client.options?.socket ?? {});
  return only ? [only] : [];
}

function endpointsOfIoRedis(client: IoRedis): Endpoint[] {
  const { options, stream, startupNodes = [] } = client;
  if (client.nodes) return [...startupNodes.filter(isObject), ...client.nodes().map((node) => node.options)];
  const connected = stream?.remotePort ? [{ host: stream.remoteAddress, port: stream.remotePort }] : [];
  return [...(options.sentinels ?? [options]), ...connected];
}

function adaptNodeRedis(client: NodeRedis): Client {
  return {
    isCluster: client.getRandomNode !== undefined,
    hasSeveralNodes: client.getRandomNode !== undefined || client.getMasterNode !== undefined,
    keyspace: JSON.stringify([client.options?.database ?? 0, client.options?.keyPrefix ?? '']),
    identities: () => [client, ...endpointsOfNodeRedis(client).map(addressOf)],
    evaluate: (bySha, script, keys, args) =>
      client[bySha ? 'evalSha' : 'eval'](script, { keys, arguments: args }),
    async listen(onBreak) {
      const node = await oneNodeOf(client);
      const own = node.duplicate({
        socket: { ...node.options?.socket, reconnectStrategy: false },
        clientSideCache: undefined,
      });
      for (const event of ['error', 'end', 'reconnecting']) own.on(event, onBreak);
      own.unref();
      // It throws or rejects if it has ended already.
      const end = (): void =>
        void new Promise((done) => done(own.destroy ? own.destroy() : own.disconnect())).catch(ignore);
      let isEnded = false;
      return {
        async subscribe(channel, hear) {
          await own.connect();
          // An end does not stop a socket that is still connecting.
          if (isEnded) end();
          else await own.subscribe(channel, hear);
        },
        ping: () => own.ping(),
        end: () => ((isEnded = true), end()),
      };
    },
  };
}

function adaptIoRedis(client: IoRedis): Client {
  const isCluster = client.nodes !== undefined;
  const { db = 0, keyPrefix = '', sentinels, enableAutoPipelining } = client.options;
  return {
    isCluster,
    hasSeveralNodes: isCluster || Boolean(sentinels),
    keyspace: JSON.stringify([db, keyPrefix]),
    identities: () => [client, ...endpointsOfIoRedis(client).map(addressOf)],
    evaluate(bySha, script, keys, args) {
      const command = bySha ? 'evalsha' : 'eval';
      if (!isCluster || !enableAutoPipelining) return client[command](script, keys.length, keys.concat(args));
      // iovalkey picks a command's pipeline by its first argument, which here is no key. So each gets its own.
      return client
        .pipeline([[command, script, keys.length, ...keys, ...args]])
        .exec()
        .then(([[error, answer]]) => (error ? Promise.reject(error) : answer));
    },
    async listen(onBreak) {
      // A cluster knows its nodes once it has answered.
      if (client.nodes?.().length === 0) await client.ping();
      const nodes = client.nodes?.() ?? [client];
      const options = {
        lazyConnect: true,
        retryStrategy: null,
        sentinelRetryStrategy: null,
        enableAutoPipelining: false,
        enableOfflineQueue: true,
        disconnectTimeout: 0,
      };
      const own = nodes[Math.floor(Math.random() * nodes.length)].duplicate(options);
      for (const event of ['error', 'close']) own.on(event, onBreak);
      own.on('connect', () => own.stream?.unref());
      return {
        async subscribe(channel, hear) {
          own.on('message', (_, message) => hear(message));
          await own.connect();
          await own.subscribe(channel);
        },
        ping: () => own.ping(),
        end: () => void own.disconnect(),
      };
    },
  };
}

export function adapt(client: unknown): Client {
  const has = (name: string): boolean => isObject(client) && typeof Reflect.get(client, name) === 'function';
  if (has('duplicate') && has('evalSha') && (has('unref') || has('nodeClient') || has('getMasterNode')))
    return adaptNodeRedis(client as NodeRedis);
  if (has('duplicate') && has('evalsha') && has('defineCommand')) return adaptIoRedis(client as IoRedis);
  throw invalidArgument(
    `redis_cache takes a client, cluster or Sentinel client of node-redis, ioredis or iovalkey, not ${describe(client)}.` +
      (has('then') ? ' Await it first.' : ''),
  );
}
