import type { Load } from './redis-contestant';
import { startCluster, startServer } from './redis-server';
import { figure, printTable, progress, ratio } from './report';
import { race } from './rounds';

const LOADS: Record<Load, string> = {
  copy: 'a hit in the local cache',
  remote: 'a hit in Redis',
  miss: 'a miss',
  burst: '10,000 hits in Redis at once',
  cluster: '10,000 hits at once on a cluster of three',
};

const NAMES = ['fastcache', 'bentocache', 'async-cache-dedupe', 'pipelined', 'bare'];

export async function measureRedis(): Promise<void> {
  const lines: string[][] = [];
  for (const [load, title] of Object.entries(LOADS)) {
    progress(`redis: ${title}`);
    const server = await (load === 'cluster' ? startCluster() : startServer());
    try {
      const times = await race(
        'redis-contestant.js',
        NAMES.map((name) => [String(server.port), name, load]),
      );
      lines.push([title, ...times.map(figure), ratio((times[0] as number) / (times[4] as number))]);
    } finally {
      await server.stop();
    }
  }
  printTable('Redis', ['ns a call', ...NAMES, 'time vs bare'], lines);
}
