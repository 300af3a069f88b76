// A child process that replays a key log on one contender, starting each round with an empty cache.

import type { EvictionPolicy } from 'fastcache';
import { CONTENDERS, type Name } from './contenders';
import { readKeyLog } from './key-log';
import { serveRounds } from './rounds';
import { warmUpOnOtherFunctions } from './warm-up';

const [path, size, name, policy] = process.argv.slice(2) as [string, string, Name, EvictionPolicy];
const options = policy === 'lru' ? undefined : { policy };
const keys = readKeyLog(path);
const maxsize = Math.min(Number(size), keys.length);

function round(): number {
  const f = CONTENDERS[name]((key: string) => key.length, { shape: 'one', maxsize, options });
  const start = performance.now();
  for (let at = 0; at < keys.length; at++) f?.(keys[at]);
  return ((performance.now() - start) * 1e6) / keys.length;
}

warmUpOnOtherFunctions(name);
round();
serveRounds(round);
