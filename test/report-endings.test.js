// The report when a signal comes. Each program must end as it does without the report.

const { spawn } = require('node:child_process');
const { ROOT } = require('./support/child');

const PRELUDE = `
  const signal = process.argv[1];
  const say = (text) => require('node:fs').writeSync(1, text + '\\n');
  const wrap = () => require('fastcache').memoize(function first() {})();
  const atTerminal = () => (require('node:tty').isatty = (descriptor) => descriptor === 0);
  const raise = () => process.kill(process.pid, signal);
  const server = setInterval(() => {}, 1000);
  const stop = () => (say('stopping'), setTimeout(() => clearInterval(server), 20));
  const wrapInCopy = () => {
    for (const file of Object.keys(require.cache)) delete require.cache[file];
    require('fastcache/pure').memoize(function second() {})();
  };
  /** As signal-exit: it ends the process only if no other listener is there. */
  const polite = () => {
    say(process.listenerCount(signal));
    if (process.listenerCount(signal) === 1) [process.off(signal, polite), raise(), say('survived')];
  };`;

/** Runs a program, and sends it the signal each time that it says 'ready'. */
function run(program, signal, FASTCACHE_REPORT) {
  const child = spawn(process.execPath, ['-e', `${PRELUDE}\n${program}`, signal], {
    cwd: ROOT,
    env: { ...process.env, FASTCACHE_REPORT },
    timeout: 20_000,
    killSignal: 'SIGKILL',
  });
  const output = { stdout: '', stderr: '' };
  child.stderr.on('data', (text) => (output.stderr += text));
  child.stdout.on('data', (text) => {
    output.stdout += text;
    if (output.stdout.endsWith('ready\n')) child.kill(signal);
  });
  return new Promise((resolve) =>
    child.on('close', (code, killer) => resolve({ end: killer ?? code, ...output })),
  );
}

const READY = "; setImmediate(() => say('ready'))";
const reportsIn = (text) => text.split('paid off').length - 1;

describe.each(['SIGINT', 'SIGTERM'])('%s', (signal) => {
  test.each(
    [
      ['no listener', `wrap() ${READY}`, signal],
      ['a listener from before', `process.on(signal, stop); wrap() ${READY}`, 0],
      ['a listener from after', `wrap(); setImmediate(() => process.on(signal, stop)) ${READY}`, 0],
      ['a listener for once', `process.once(signal, stop); wrap() ${READY}`, 0],
      [
        'one that goes first',
        `wrap(); setImmediate(() => process.prependOnceListener(signal, stop)) ${READY}`,
        0,
      ],
      ['one that exits', `wrap(); process.on(signal, () => process.exit(7)) ${READY}`, 7],
      [
        'one that raises it again',
        `wrap(); process.once(signal, () => [raise(), say('survived')]) ${READY}`,
        signal,
      ],
      [
        'one that raises it later',
        `wrap(); process.on(signal, () => setTimeout(() => [process.removeAllListeners(signal), raise()], 20)) ${READY}`,
        signal,
      ],
      ['one that counts listeners', `process.on(signal, polite); wrap() ${READY}`, signal],
      ['a second signal', `wrap(); process.once(signal, () => say('ready')) ${READY}`, signal],
      [
        'all listeners removed',
        `wrap(); setImmediate(() => process.removeAllListeners(signal)) ${READY}`,
        signal,
      ],
      ['a signal in the last turn', 'wrap(); setTimeout(() => [clearInterval(server), raise()], 5)', signal],
      ['an event that is no signal', 'wrap(); setImmediate(() => [process.emit(signal), stop()])', 0],
      ['two copies of the package', `wrap(); wrapInCopy(); process.on(signal, polite) ${READY}`, signal, 2],
      [
        'a worker that has ended',
        `wrap(); new (require('node:worker_threads').Worker)("require('fastcache').memoize(Math.abs)(1)", { eval: true })
         .on('exit', () => setTimeout(() => say('ready'), 50))`,
        signal,
        2,
      ],
      ['a terminal', `atTerminal(); wrap() ${READY}`, signal],
      ['a script that is stuck at a terminal', "atTerminal(); wrap(); say('ready'); for (;;);", signal, 0],
      ['a signal before the first turn', "wrap(); say('ready')", signal],
    ].map(([name, program, end, reports = 1]) => [name, program, end, reports]),
  )(
    'with %s',
    async (_, program, end, reports) => {
      const [without, reported] = await Promise.all(['0', '1'].map((flag) => run(program, signal, flag)));
      expect([without.end, reported.end, reported.stdout]).toEqual([end, end, without.stdout]);
      expect(reportsIn(reported.stderr)).toBe(reports);
    },
    30_000,
  );

  test('a process that lives on reports all its calls', async () => {
    const program = `const f = require('fastcache').memoize(function late() {});
      process.on(signal, () => [f(), f(), stop()]) ${READY}`;
    expect((await run(program, signal, '1')).stderr).toMatch(/^late +\S+ +2 /m);
  });
});
