// Four processes that each need the same 50 reports, through one Redis.

import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { redis_cache } from 'fastcache/redis';
import { createClient } from 'redis';
import { times } from './random';
import { HOST, startServer } from './redis-server';
import { printTable } from './report';
import { nextMessage, start } from './rounds';

const REPORTS = 50;

async function work(port: number, index: number): Promise<void> {
  const client = await createClient({ socket: { host: HOST, port } }).connect();
  const fleet = redis_cache(client, { prefix: 'demo' });
  const report = fleet.memoize((id: number) => sleep(20, { id, by: index }), {
    name: 'report:v1',
    ttl: 60_000,
  });
  process.send?.('ready');
  await once(process, 'message');
  for (let i = 0; i < REPORTS; i++) await report((i + 7 * index) % REPORTS);
  const { misses, remote_hits } = report.cache_stats();
  process.send?.([misses, remote_hits], () => process.disconnect());
  await fleet.close();
  await client.close();
}

async function show(): Promise<void> {
  const server = await startServer();
  try {
    const children = times(4, (index) => start('demo-fleet.js', [String(server.port), String(index)]));
    await Promise.all(children.map(nextMessage));
    const exits = children.map((child) => once(child, 'exit'));
    const counts = await Promise.all(
      children.map((child) => (child.send('go'), nextMessage<number[]>(child))),
    );
    const totals = [0, 1].map((column) => counts.reduce((sum, row) => sum + row[column], 0));
    const lines = [...counts.map((row, index) => [index + 1, ...row]), ['all', ...totals]];
    printTable(
      `Four processes that each need the same ${REPORTS} reports`,
      ['process', 'computed', 'got from Redis'],
      lines.map((line) => line.map(String)),
    );
    await Promise.all(exits);
  } finally {
    await server.stop();
  }
}

const [port, index] = process.argv.slice(2).map(Number);
void (port ? work(port, index) : show());
