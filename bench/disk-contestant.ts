// A child process that holds one contender on one row of the disk section.

import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { memoize } from 'fastcache';
import { disk_cache } from 'fastcache/disk';
import { RIVALS } from './disk';
import { type Product, productOf } from './product';
import { serveRounds } from './rounds';

export type Load = 'memory' | 'disk' | 'miss';

type Get = (id: number) => Product | Promise<Product>;

interface Sqlite {
  exec(sql: string): void;
  prepare(sql: string): { get(key: string): { value: string } | undefined; run(...values: string[]): void };
}

interface Keyv {
  readonly store: { query(sql: string): Promise<unknown> };
  get(key: string): Promise<Product | undefined>;
  set(key: string, value: Product): Promise<unknown>;
}

interface Rivals {
  readonly createKeyv: (options: { uri: string }) => Keyv;
  readonly memoizeFs: (options: { cachePath: string }) => { fn(fn: Get): Promise<Get> };
}

const [parent, name, load] = process.argv.slice(2) as [string, string, Load];
const folder = mkdtempSync(join(parent, 'cache-'));
const loadRivals = () => import(pathToFileURL(join(RIVALS, 'index.mjs')).href) as Promise<Rivals>;
const ttl = 600_000;
/** Every contender on SQLite writes as fastcache does, which is far faster than SQLite's default. */
const PRAGMAS = ['PRAGMA journal_mode = WAL', 'PRAGMA synchronous = NORMAL'];

let runs = 0;
const find = (id: number): Product => (runs++, productOf(id));
const findLater = (id: number): Promise<Product> => Promise.resolve(find(id));

function stop(error: Error): never {
  console.error(error);
  process.exit(1);
}

const onDisk = (fn: Get, async: boolean): Get =>
  disk_cache(folder, { on_error: stop }).memoize(fn, {
    name: 'find',
    async,
    maxsize: load === 'memory' ? 1000 : 10,
  });

/** Prepared statements on the driver that fastcache uses. A miss is the INSERT alone. */
function byHand(): Get {
  const builtIn = process.getBuiltinModule?.('node:sqlite') as { DatabaseSync: unknown } | undefined;
  const Database = (builtIn?.DatabaseSync ?? require('better-sqlite3')) as new (file: string) => Sqlite;
  const sqlite = new Database(join(folder, 'bare.db'));
  for (const pragma of PRAGMAS) sqlite.exec(pragma);
  sqlite.exec('CREATE TABLE cache (key TEXT PRIMARY KEY, value TEXT)');
  const select = sqlite.prepare('SELECT value FROM cache WHERE key = ?');
  const insert = sqlite.prepare('INSERT INTO cache VALUES (?, ?)');
  return (id) => {
    const row = load === 'miss' ? undefined : select.get(`find:${id}`);
    if (row) return JSON.parse(row.value) as Product;
    const product = find(id);
    insert.run(`find:${id}`, JSON.stringify(product));
    return product;
  };
}

/** Nothing, if it is not in the row. The rivals keep nothing in memory. */
const CONTENDERS: Record<string, () => Get | undefined | Promise<Get | undefined>> = {
  fastcache: () => onDisk(find, false),
  'fastcache, async': () => onDisk(findLater, true),

  async 'memoize-fs'() {
    if (load === 'memory') return undefined;
    const { memoizeFs } = await loadRivals();
    return memoizeFs({ cachePath: folder }).fn(findLater);
  },

  async keyv() {
    if (load === 'memory') return undefined;
    const { createKeyv } = await loadRivals();
    const keyv = createKeyv({ uri: `sqlite://${join(folder, 'keyv.db')}` });
    for (const pragma of PRAGMAS) await keyv.store.query(pragma);
    return async (id) => {
      let product = await keyv.get(`${id}`);
      if (product === undefined) await keyv.set(`${id}`, (product = await findLater(id)));
      return product;
    };
  },

  bare: () => (load === 'memory' ? memoize(find, { maxsize: 1000, ttl }) : byHand()),
};

const CALLS = { memory: 100_000, disk: 1000, miss: 500 };

async function main(): Promise<void> {
  const get: Get | undefined = await CONTENDERS[name]();
  if (get === undefined) return serveRounds(undefined);
  const first = get(-7);
  const calls = CALLS[load];
  let next = 0;
  const keyOf = (at: number): number => (load === 'miss' ? next++ : load === 'memory' ? at % 100 : at);
  const callAll = (): void => {
    for (let at = 0; at < calls; at++) void get(keyOf(at));
  };
  const awaitAll = async (): Promise<void> => {
    for (let at = 0; at < calls; at++) await get(keyOf(at));
  };
  const round = async (): Promise<number> => {
    runs = 0;
    const start = performance.now();
    await (first instanceof Promise ? awaitAll() : callAll());
    return ((performance.now() - start) * 1e6) / calls;
  };
  const { id } = await first;
  for (let i = 0; i < 6; i++) await round();
  const checkedRound = async (): Promise<number> => {
    const time = await round();
    if (runs !== (load === 'miss' ? calls : 0)) throw new Error(`${name} has made ${runs} runs`);
    return time;
  };
  serveRounds(checkedRound, id);
}

void main();
