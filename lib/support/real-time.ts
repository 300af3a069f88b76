// Other threads and processes run in real time, so these timers and this clock do not follow fake ones.
// It loads with the package, so it requires nothing until it is used: in a bundle of ES modules, that would throw.

import { getPrototypeOf } from './built-ins';
import { WALL_CLOCK_PAUSE, countingSleep, isDateFake, sleep } from './clocks';
import { withoutCallerContext } from './promises';

const NAMES = ['setImmediate', 'setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] as const;

export type Timers = Pick<typeof import('node:timers'), (typeof NAMES)[number]>;

let nodeTimers: Timers;

function takeTimers(): { timers: Timers; areReal: boolean } {
  nodeTimers = require('node:timers') as Timers;
  const timers = Object.fromEntries(NAMES.map((name) => [name, nodeTimers[name]])) as Timers;
  // Node's functions have their own names, and those of node:test, Jest and Sinon do not.
  return { timers, areReal: NAMES.every((name) => timers[name].name === name) };
}

let taken: ReturnType<typeof takeTimers> | undefined;

/**
 * Node's timers. If they were fake when the package loaded, it gives another object once they have been replaced.
 * Whoever still waits on the earlier ones must then set a new timer.
 */
export function realTimers(): Timers {
  if (taken === undefined || (!taken.areReal && haveBeenReplaced(taken.timers))) taken = takeTimers();
  return taken.timers;
}

const haveBeenReplaced = (timers: Timers): boolean => NAMES.some((name) => timers[name] !== nodeTimers[name]);

// These timers serve many calls, so none holds the context of the call that happened to set it.

export const setImmediate = (callback: () => void): NodeJS.Immediate =>
  withoutCallerContext(() => realTimers().setImmediate(callback));
export const setTimeout = (callback: () => void, milliseconds: number): NodeJS.Timeout =>
  withoutCallerContext(() => realTimers().setTimeout(callback, milliseconds));
export const setInterval = (callback: () => void, milliseconds: number): NodeJS.Timeout =>
  withoutCallerContext(() => realTimers().setInterval(callback, milliseconds));

export function clearTimeout(timer: NodeJS.Timeout | undefined): void {
  if (timer !== undefined) realTimers().clearTimeout(timer);
}

export function clearInterval(timer: NodeJS.Timeout | undefined): void {
  if (timer !== undefined) realTimers().clearInterval(timer);
}

interface Clocks {
  readonly awakeNow: () => number;
  readonly dateNow: () => number;
}

/** The real clocks can be had even while fake ones are in place, so this waits for their first use. */
function openClocks(): Clocks {
  const { performance } = require('node:perf_hooks') as typeof import('node:perf_hooks');
  // A fake `now` is the object's own, and hides that of its class. On Bun, the class has none.
  const { now = performance.now } = getPrototypeOf(performance) as Partial<typeof performance>;
  return {
    awakeNow: now.bind(performance),
    dateNow: isDateFake()
      ? ((require('node:vm') as typeof import('node:vm')).runInNewContext('Date.now') as () => number)
      : Date.now,
  };
}

let clocks: Clocks | undefined;
let dateReadAt = -Infinity;

/** Milliseconds that never go back, and that go on while the machine sleeps. */
export function realNow(): number {
  const { awakeNow, dateNow } = (clocks ??= openClocks());
  const now = awakeNow();
  if (now < dateReadAt + WALL_CLOCK_PAUSE) return now + sleep.total;
  dateReadAt = now;
  return countingSleep(now, dateNow());
}
