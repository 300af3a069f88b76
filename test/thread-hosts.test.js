// A shared cache among what its host does: fake timers, exit, async hooks, sleep and lack of memory.

const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { inChild, runNode } = require('./support/child');

const run = (main, argument, options) => inChild(main, argument, { timeout: 25_000, ...options });
const testIf = (condition) => (condition ? test : test.skip);
const hasTool = (name) => process.platform === 'linux' && spawnSync(name, ['--version']).status === 0;

test.each([
  ['from the first use on', { loadsFirst: true, resets: false }],
  ['at the first use', { loadsFirst: true, resets: true }],
  ['at loading and at the first use', { loadsFirst: false, resets: true }],
])('a waiter wakes though timers are fake %s', (_, when) => {
  const main = async ({ loadsFirst, resets }) => {
    const { timers } = require('node:test').mock;
    if (loadsFirst) require('fastcache');
    timers.enable();
    const { memoize } = require('fastcache');
    const hung = memoize(async () => new Promise(() => {}), { shared: 'first', timeout: 5 });
    [hung(), hung()];
    if (resets) timers.reset();
    const stage = tools.gate();
    const runner = tools.spawn((stage) => {
      const slow = async () => (tools.barrier(stage, 2), 'its result');
      return require('fastcache').memoize(slow, { shared: 'later' })();
    }, stage);
    tools.reach(stage);
    const waiting = memoize(async () => 'its own run', { shared: 'later' })();
    tools.raise(stage);
    return Promise.all([waiting, runner.result]);
  };
  expect(run(main, when)).toEqual(['its result', 'its result']);
});

test.each(['f(n)', 'f.cache_refresh(n)', 'g(n)', '[g(n), g(n)]'])(
  "%s in 'beforeExit' lets a process end",
  (call) => {
    const script = `
    const { memoize } = require('fastcache');
    const [f, g] = [false, true].map((async) => memoize(Number, { shared: 'exit ' + async, async }));
    let n = 0;
    process.on('beforeExit', () => n++ < 100 && ${call}).on('exit', () => console.log(n));`;
    expect(runNode(['-e', script]).stdout.trim()).toBe('1');
  },
);

test('no async resource looks like an open handle to Jest', () => {
  const held = run(() => {
    const resources = [];
    const init = (_id, type, _trigger, resource) => type === 'fastcache' && resources.push(resource);
    require('node:async_hooks').createHook({ init }).enable();
    require('fastcache').memoize(Number, { shared: 'open' })(1);
    return resources.map((resource) => resource.hasRef());
  });
  expect(new Set(held)).toEqual(new Set([false]));
});

testIf(process.getBuiltinModule)('neither the first call nor the first wait keeps its request alive', () => {
  const alive = run(async () => {
    const storage = new (require('node:async_hooks').AsyncLocalStorage)();
    const ends = [];
    const f = require('fastcache').memoize(async () => new Promise((end) => ends.push(end)), {
      shared: 'als',
    });
    const request = storage.run({}, () => ([f(1), f(1)], new WeakRef(storage.getStore())));
    // These keep the timer of the first wait going.
    const others = [f(2), f(2)];
    ends.shift()();
    await tools.settle();
    const alive = request.deref() !== undefined;
    ends.shift()();
    await Promise.all(others);
    return alive;
  });
  expect(alive).toBe(false);
});

testIf(hasTool('cc'))('time asleep counts for ttl, and a clock that is set back lengthens no life', () => {
  const main = async () => {
    const HOUR = 3600;
    const shiftTo = (seconds) => ((process.env.WALL_CLOCK_SHIFT = seconds), tools.sleep(20));
    let runs = 0;
    const { memoize } = require('fastcache');
    const f = memoize(() => ++runs, { shared: 'sleep', ttl: (_, seconds) => 1000 * seconds });
    const hung = memoize(async () => new Promise(() => {}), { shared: 'hung', ttl: 1000 * HOUR });
    // The second round makes this thread's copies.
    const round = () => [f(HOUR), f(3 * HOUR)];
    const seen = [round(), round()];
    hung();
    await shiftTo(2 * HOUR);
    hung();
    seen.push(round(), hung.cache_info().misses);
    f(0.01);
    await shiftTo(-10 * HOUR);
    seen.push(f.cache_has(0.01), round());
    await shiftTo(-8 * HOUR);
    return [...seen, f.cache_info().currsize];
  };
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'fastcache-test-'));
  try {
    const shim = path.join(folder, 'shim.so');
    execFileSync('cc', [
      '-shared',
      '-fPIC',
      '-o',
      shim,
      path.join(__dirname, 'fixtures', 'wall-clock-shim.c'),
    ]);
    const env = { ...process.env, LD_PRELOAD: shim, WALL_CLOCK_SHIFT: '0' };
    expect(run(main, null, { env })).toEqual([[1, 2], [1, 2], [3, 2], 2, false, [3, 2], 0]);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
});

testIf(hasTool('prlimit'))('every path that cannot allocate says so, and the cache stays usable', () => {
  const outcomes = run(async () => {
    const { memoize } = require('fastcache');
    // Its encoded form is far larger than anything that V8 needs meanwhile.
    const text = Buffer.alloc(200e6, 'x').latin1Slice();
    const [f, g] = [false, true].map((async) =>
      memoize((key) => (key === 'large' ? text : 1), { shared: `full ${async}`, async, maxbytes: 2 ** 40 }),
    );
    const bytes = Buffer.alloc(300e6);
    const h = memoize(() => bytes, { shared: 'full of bytes', maxbytes: 2 ** 40 });
    f.cache_set(['stored'], text);
    await tools.settle();
    const [, kiB] = /VmSize:\s*(\d+)/.exec(require('node:fs').readFileSync('/proc/self/status', 'utf8'));
    const limit = `--as=${kiB * 1024 + 150e6}:`;
    require('node:child_process').execFileSync('prlimit', [`--pid=${process.pid}`, limit]);
    const actions = [
      () => f.cache_set(['other'], text),
      () => h.cache_set([], bytes),
      () => h(),
      () => f('large'),
      () => g('large'),
      () => f.cache_refresh('large'),
      () => f('stored'),
      () => f.cache_peek('stored'),
      () => [f('small'), f.cache_has('small'), f.cache_has('stored')],
    ];
    const outcomes = [];
    for (const action of actions) outcomes.push(await (async () => action())().catch(({ code }) => code));
    return outcomes.map((outcome) => (outcome === text ? 'allocated' : outcome));
  });
  expect(outcomes).toEqual([...Array(8).fill('ERR_FASTCACHE_OUT_OF_MEMORY'), [1, true, true]]);
});
