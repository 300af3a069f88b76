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
  /** Both kinds of client put their `keyPrefix` before the keys, and find the node. */
  evaluate(bySha: boolean, script: string, keys: string[], args: string[]): Promise<unknown>;
  listen(onBreak: (cause: unknown) => void): Promise<Listener>;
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
  readonly options?: { socket?: object };
  duplicate(options: object): NodeRedis;
  subscribe(channel: string, listener: (message: string) => void): Promise<unknown>;
  unref(): void;
  destroy?(): void;
  // A cluster's.
  getRandomNode?(): unknown;
  nodeClient(node: unknown): NodeRedis | Promise<NodeRedis>;
}

interface IoRedis
  extends
    Connection,
    Record<'eval' | 'evalsha', (script: string, keyCount: number, all: string[]) => Promise<unknown>> {
  readonly stream?: { unref(): void; destroy(): void };
  duplicate(options: object): IoRedis;
  subscribe(channel: string): Promise<unknown>;
  // A cluster's.
  nodes?(): IoRedis[];
}

const ignore = (): void => {};

function adaptNodeRedis(client: NodeRedis): Client {
  return {
    isCluster: client.getRandomNode !== undefined,
    evaluate: (bySha, script, keys, args) =>
      client[bySha ? 'evalSha' : 'eval'](script, { keys, arguments: args }),
    async listen(onBreak) {
      const node = client.getRandomNode ? await client.nodeClient(client.getRandomNode()) : client;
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
  return {
    isCluster: client.nodes !== undefined,
    evaluate: (bySha, script, keys, args) =>
      client[bySha ? 'evalsha' : 'eval'](script, keys.length, [...keys, ...args]),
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
  if (has('duplicate') && has('evalSha') && (has('unref') || has('nodeClient')))
    return adaptNodeRedis(client as NodeRedis);
  if (has('duplicate') && has('evalsha') && has('defineCommand')) return adaptIoRedis(client as IoRedis);
  throw invalidArgument(
    `redis_cache takes a client or cluster of node-redis, ioredis or iovalkey, not ${describe(client)}.` +
      (has('then') ? ' Await it first.' : ''),
  );
}
