// A process that dies of a signal emits no 'exit'. So the report listens for two signals, and keeps out of the way
// of whatever else they do. Like any listener, it makes a signal wait until synchronous code has returned.

import { isatty } from 'node:tty';

/** Taken now, before a test can fake them. */
const { setImmediate } = globalThis;
const nextTick = process.nextTick.bind(process);

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** All copies of the package share one list of actions, or each would take the others' listeners for the user's. */
const ACTIONS = Symbol.for('fastcache.report.actions');

/** Runs `action` once: when the thread exits, or before SIGINT or SIGTERM can end the process. */
export function beforeEnd(action: () => void): void {
  const shared = process as { [ACTIONS]?: (() => void)[] };
  (shared[ACTIONS] ??= watchForEnd()).push(action);
}

function watchForEnd(): (() => void)[] {
  const actions: (() => void)[] = [];
  const end = (): void => actions.splice(0).forEach((action) => action());
  process.once('exit', end);
  for (const signal of SIGNALS) watchSignal(signal, end);
  // A signal that is caught in the event loop's last turn would be lost, so the loop gets one more. That would
  // call the user's listeners for this event twice.
  process.once('beforeExit', () => {
    if (process.listenerCount('beforeExit') === 0) setImmediate(() => {});
  });
  return actions;
}

/**
 * Listens ahead of all others, and only for the signal's first coming, so that the user's listeners never see this
 * one. From then on, the signal ends the process whenever it has no listener, and `end` is called before it can.
 */
function watchSignal(signal: NodeJS.Signals, end: () => void): void {
  let hasCome = false;
  const isUnheard = (): boolean => process.listenerCount(signal) === 0;

  function listener(name: unknown): void {
    // A bare `process.emit(signal)` is no signal.
    if (name !== signal) return;
    hasCome = true;
    try {
      // If this is the last listener, taking it off calls `end`.
      process.off(signal, listener);
    } finally {
      if (isUnheard()) process.kill(process.pid, signal);
    }
  }

  function goFirst(): void {
    if (hasCome || process.listeners(signal)[0] === listener) return;
    process.off(signal, listener).prependListener(signal, listener);
  }

  function onChange(event: unknown): void {
    if (event === signal) nextTick(goFirst);
  }

  process.on('newListener', onChange).on('removeListener', onChange);
  process.on('removeListener', (event) => {
    if (event === signal && hasCome && isUnheard()) end();
  });
  // At a terminal, Ctrl-C must still stop a script that never reaches the event loop. Elsewhere that wait would miss
  // the signal of a supervisor that acts as soon as the program says that it is ready.
  if ([0, 1, 2].some((descriptor) => isatty(descriptor))) setImmediate(goFirst);
  else goFirst();
}
