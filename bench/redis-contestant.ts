// A child process that holds one contender on one row of the Redis section.

import { randomUUID } from 'node:crypto';
import { createCache } from 'async-cache-dedupe';
import { memoize } from 'fastcache';
import { redis_cache } from 'fastcache/redis';
import { Cluster, Redis } from 'ioredis';
import { type Product, productOf } from './product';
import { times } from './random';
import { HOST } from './redis-server';
import { serveRounds } from './rounds';

type Get = (id: number) => Promise<Product>;

export type Load = 'copy' | 'remote' | 'miss' | 'burst' | 'cluster';

const [port, name, load] = process.argv.slice(2) as [string, string, Load];
const isBurst = load === 'burst' || load === 'cluster';
/** fastcache batches by itself, so the others may have their client do so. */
const enableAutoPipelining = isBurst && name !== 'fastcache' && name !== 'bare';
const connection = { host: HOST, port: Number(port), enableAutoPipelining };
const prefix = randomUUID();
const ttl = 600_000;

const connect = (): Redis | Cluster =>
  load === 'cluster' ? new Cluster([connection], { enableAutoPipelining }) : new Redis(connection);

let runs = 0;
const find = (id: number): Promise<Product> => (runs++, Promise.resolve(productOf(id)));

function byHand(): Get {
  const client = connect();
  return async (id) => {
    const text = await client.get(`${prefix}:${id}`);
    if (text !== null) return JSON.parse(text) as Product;
    const product = await find(id);
    await client.set(`${prefix}:${id}`, JSON.stringify(product), 'PX', ttl);
    return product;
  };
}

function stop(error: Error): never {
  console.error(error);
  process.exit(1);
}

/** Each keeps copies in this process only for the row that is about them. Nothing, if it is not in the row. */
const CONTENDERS: Record<string, () => Get | undefined | Promise<Get | undefined>> = {
  fastcache: () =>
    redis_cache(connect(), { prefix, timeout: 10_000, on_error: stop }).memoize(find, {
      name: 'find',
      ttl,
      maxsize: load === 'copy' ? 1000 : 10,
    }),

  async bentocache() {
    if (load === 'cluster') return undefined;
    const { BentoCache, bentostore } = await import('bentocache');
    const { memoryDriver } = await import('bentocache/drivers/memory');
    const { redisBusDriver, redisDriver } = await import('bentocache/drivers/redis');
    const store = bentostore().useL2Layer(redisDriver({ connection }));
    if (load === 'copy')
      store
        .useL1Layer(memoryDriver({ maxItems: 1000, serialize: false }))
        .useBus(redisBusDriver({ connection }));
    const cache = new BentoCache({ default: 'store', prefix, stores: { store } });
    return (id) => cache.getOrSet({ key: `${id}`, ttl, factory: () => find(id) });
  },

  'async-cache-dedupe'() {
    if (load === 'copy' || load === 'cluster') return undefined;
    const cache = createCache({
      ttl: ttl / 1000,
      storage: { type: 'redis', options: { client: new Redis({ ...connection, keyPrefix: prefix }) } },
    }).define('find', find);
    return (id) => cache.find(id);
  },

  pipelined: () => (isBurst ? byHand() : undefined),
  bare: () => (load === 'copy' ? memoize(find, { maxsize: 1000 }) : byHand()),
};

const CALLS = { copy: 50_000, remote: 1000, miss: 500, burst: 10_000, cluster: 10_000 };

async function main(): Promise<void> {
  const get: Get | undefined = await CONTENDERS[name]();
  if (get === undefined) return serveRounds(undefined);
  const calls = CALLS[load];
  let next = 0;
  const keyOf = (at: number): number => (load === 'miss' ? next++ : load === 'copy' ? at % 100 : at);
  const round = async (): Promise<number> => {
    const start = performance.now();
    if (isBurst) await Promise.all(times(calls, get));
    else for (let at = 0; at < calls; at++) await get(keyOf(at));
    return ((performance.now() - start) * 1e6) / calls;
  };
  for (let i = 0; i < 6; i++) await round();
  const checkedRound = async (): Promise<number> => {
    runs = 0;
    const time = await round();
    if (runs !== (load === 'miss' ? calls : 0)) throw new Error(`${name} has made ${runs} runs`);
    return time;
  };
  serveRounds(checkedRound, (await get(7)).id);
}

void main();
