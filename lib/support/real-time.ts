// Other threads and processes run in real time, so these are taken before fake timers can replace them.

import { performance } from 'node:perf_hooks';
import * as timers from 'node:timers';
import { WALL_CLOCK_PAUSE, countingSleep, isDateFake, sleep } from './clocks';

export const { setImmediate, setTimeout, clearTimeout, setInterval, clearInterval } = timers;

const awakeNow = performance.now.bind(performance);

const dateNow = isDateFake()
  ? ((require('node:vm') as typeof import('node:vm')).runInNewContext('Date.now') as () => number)
  : Date.now;

let dateReadAt = -Infinity;

/** Milliseconds that never go back, and that go on while the machine sleeps. */
export function realNow(): number {
  const now = awakeNow();
  if (now < dateReadAt + WALL_CLOCK_PAUSE) return now + sleep.total;
  dateReadAt = now;
  return countingSleep(now, dateNow());
}
