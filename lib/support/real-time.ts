// Taken now, before fake timers can replace them: other threads and processes run in real time.

import { performance } from 'node:perf_hooks';
import * as timers from 'node:timers';

export const { setImmediate, setTimeout, clearTimeout, setInterval, clearInterval } = timers;

export const realNow: () => number = performance.now.bind(performance);
