// Races on a shared cache, each forced by promises or gates. Unless a test is about `timeout`, that is longer
// than the child may live, so a call that waits for it fails the test.

const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { randomUUID } = require('node:crypto');
const { memoize } = require('fastcache');
const { ROOT, inChild } = require('./support/child');
const { counter, deferred, errorWith } = require('./support/engines');
const tools = require('./support/tools');

const run = (main, argument) => inChild(main, argument, { timeout: 25_000 });
const sharing = (options) => ({ shared: randomUUID(), ...options });

function controlled(options) {
  const runs = [];
  return [memoize(async () => runs[runs.push(deferred()) - 1].promise, options), runs];
}

function inFolder(action) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'fastcache-test-'));
  try {
    return action(folder);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

test.each([undefined, 'contexts'])(
  'a vm context that has loaded the package is collected (shared: %s)',
  (shared) => {
    const alive = run(
      async (options) => {
        const [fs, path, vm] = ['fs', 'path', 'vm'].map(require);
        const visit = () => {
          const context = vm.createContext({ process, performance });
          const loaded = {};
          const load = (file) => {
            if (file in loaded) return loaded[file];
            const inner = (id) => (id.startsWith('.') ? load(path.join(file, '..', id)) : require(id));
            const names = ['exports', 'require', '__filename', '__dirname'];
            const source = fs.readFileSync(file, 'utf8');
            vm.compileFunction(source, names, { parsingContext: context })(
              (loaded[file] = {}),
              inner,
              file,
              path.dirname(file),
            );
            return loaded[file];
          };
          const { memoize, engine } = load(require.resolve('fastcache'));
          context.f = memoize((x) => x.length, { ...options, objects: 'value' });
          return (
            engine === 'native' &&
            new WeakRef(vm.runInContext('f([1]); f(Array(9000).fill(0)); globalThis.witness = {}', context))
          );
        };
        const witnesses = Array.from({ length: 20 }, visit);
        await tools.settle();
        return witnesses.filter((witness) => witness.deref()).length;
      },
      { shared },
    );
    expect(alive).toBeLessThan(3);
  },
);

test('a run asks the core nothing for those who wait on other keys', () => {
  const asked = run(async () => {
    const addon = require('node-gyp-build')(process.cwd());
    let asked = 0;
    const open = (...args) => {
      const core = addon.open(...args);
      return { ...core, wait: (...args) => (asked++, core.wait(...args)) };
    };
    require.cache[require.resolve('node-gyp-build')].exports = () => ({ ...addon, open });
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const [f, g] = [1, 2].map(() =>
      require('fastcache').memoize(async (k) => k < 0 || released, { shared: 'many' }),
    );
    const waiting = Array.from({ length: 100 }, (_, k) => [f(k), g(k)]).flat();
    for (let k = 1; k <= 100; k++) await Promise.all([f(-k), f(-k), tools.sleep(0)]);
    const before = asked;
    release();
    await Promise.all(waiting);
    return [before, asked];
  });
  expect(asked).toEqual([0, 100]);
});

test.each(['call', 'cache_set', 'cache_lock'])('a cycle through a lock that a %s needs is broken', (step) => {
  const results = run(
    (step) =>
      tools.pool(
        2,
        ({ index, step, inside }) => {
          const { memoize } = require('fastcache');
          const a = memoize(Number, { shared: 'a' });
          const needA = {
            call: () => a(1),
            cache_set: () => a.cache_set([1], 1),
            cache_lock: () => a.cache_lock(Date),
          };
          const b = memoize(() => (index === 0 && [tools.barrier(inside, 2), needA[step]()], 'b'), {
            shared: 'b',
          });
          return index === 0 ? b() : a.cache_lock(() => (tools.barrier(inside, 2), b()));
        },
        { step, inside: tools.gate() },
      ),
    step,
  );
  expect(results).toEqual(['b', 'b']);
});

test.each([[[0, 1]], [[1, 0]]])(
  'a run that has outlived ttl serves only its own callers %p',
  async (order) => {
    const [f, runs] = controlled(sharing({ ttl: 400 }));
    const calls = [f(), f()];
    await tools.sleep(420);
    calls.push(f(), f());
    for (const at of order) {
      runs[at].resolve(at);
      await calls[2 * at];
    }
    expect(await Promise.all([...calls, f()])).toEqual([0, 0, 1, 1, 1]);
  },
);

test('an async result is stored between two locked sections, though its thread is busy', () => {
  const seen = run(async () => {
    const stage = tools.gate();
    const holder = tools.spawn((stage) => {
      const f = require('fastcache').memoize(Number, { shared: 'fair', async: true });
      return [
        f.cache_lock(() => (tools.barrier(stage, 2), f.cache_has(1))),
        f.cache_lock(() => (tools.raise(stage), f.cache_has(1))),
      ];
    }, stage);
    await tools.reachAsync(stage);
    const pending = require('fastcache').memoize(async (x) => x, { shared: 'fair' })(1);
    await tools.sleep(0);
    tools.barrier(stage, 3);
    return [await holder.result, await pending];
  });
  expect(seen).toEqual([[false, true], 1]);
});

test('when the state changes under a run, its callers share it, and others start anew by their own state', async () => {
  const [options, state, runs] = [sharing(), { version: 1 }, []];
  const [f, g] = [state, { version: 1 }].map((state) =>
    memoize(async () => runs[runs.push(deferred()) - 1].promise, { ...options, state }),
  );
  const [ours, theirs] = [f, g].map((h) => Promise.all([h(), h(), h()]));
  state.version++;
  runs[0].resolve('mixed');
  expect(await ours).toEqual(Array(3).fill('mixed'));
  while (runs.length < 2) await tools.sleep(1);
  runs[1].resolve('first');
  expect([await theirs, f.cache_has(), g.cache_info()]).toMatchObject([
    Array(3).fill('first'),
    false,
    { hits: 4, misses: 2 },
  ]);
});

test('a run that can never settle gives up its key once it is collected', () => {
  const value = run(async () => {
    let runs = 0;
    const f = require('fastcache').memoize(async () => runs++ || new Promise(() => {}), { shared: 'lost' });
    f();
    await tools.settle();
    return f();
  });
  expect(value).toBe(1);
});

test.each([false, true])(
  'a run that a vm timeout cuts off gives up its key when the loop turns (async: %s)',
  (async) => {
    const value = run(async (options) => {
      const done = tools.gate();
      let entered = false;
      const f = require('fastcache').memoize(() => {
        for (entered = true; ;);
      }, options);
      while (!entered)
        await (async () => require('node:vm').runInNewContext('f()', { f }, { timeout: 50 }))().catch(
          () => {},
        );
      await new Promise(setImmediate);
      const other = tools.spawn(
        async ({ options, done }) => {
          const value = await require('fastcache').memoize(() => 'free', options)();
          return tools.raise(done) && value;
        },
        { options, done },
      );
      tools.reach(done);
      return other.result;
    }, sharing({ async }));
    expect(value).toBe('free');
  },
);

test('the callers of a hung key in one thread start one more run for each timeout', async () => {
  const [f, runs] = controlled(sharing({ timeout: 200 }));
  const calls = Array.from({ length: 5 }, () => f());
  // Blocks until all their deadlines have passed, so that they are all due at one tick.
  Atomics.wait(tools.gate(), 0, 0, 210);
  for (const count of [2, 3]) {
    while (runs.length < count) await tools.sleep(1);
    expect(runs).toHaveLength(count);
  }
  runs[2].resolve('third');
  expect(await Promise.all(calls.slice(2))).toEqual(Array(3).fill('third'));
});

test.each(['rejects', 'is cleared'])(
  'calls that share a run that %s count as on an unshared cache',
  async (fate) => {
    const statsWith = async (options) => {
      const [f, runs] = controlled(options);
      const calls = Promise.allSettled([f(), f(), f(), f(), f()]);
      if (fate === 'is cleared') f.cache_clear();
      runs[0][fate === 'rejects' ? 'reject' : 'resolve'](1);
      await calls;
      return { ...f.cache_stats(), bytes: undefined };
    };
    expect(await statsWith(sharing())).toEqual(await statsWith({}));
  },
);

test('a second installed copy warns of a name that both use, and of no other', () => {
  const warnings = inFolder((copy) => {
    const addon = path.join('build', 'Release', 'fastcache.node');
    for (const name of ['package.json', 'dist', 'node_modules/node-gyp-build'])
      fs.cpSync(path.join(ROOT, name), path.join(copy, name), { recursive: true });
    fs.cpSync(require('node-gyp-build').path(ROOT), path.join(copy, addon));
    const main = (copy) => {
      require('fastcache').memoize(Number, { shared: 'both' });
      const visit = (copy) => {
        const warnings = [];
        process.emitWarning = (message, { code }) => warnings.push(`${code}: ${message}`);
        for (const name of ['FASTCACHE_PREBUILD', 'PREBUILDS_ONLY']) delete process.env[name];
        for (const shared of ['own', 'both', 'both']) require(copy).memoize(Number, { shared });
        return warnings;
      };
      return tools.spawn(visit, copy).result;
    };
    return run(main, copy);
  });
  expect(warnings).toEqual([expect.stringMatching(/^FASTCACHE_TWO_COPIES.*"both".*npm dedupe/)]);
});

const withPipes = process.platform === 'win32' ? test.skip : test;

withPipes.each([false, true])(
  'a terminated runner gives up its key while a read is pending (async: %s)',
  (async) => {
    const main = async ({ pipe, options }) => {
      require('node:child_process').execFileSync('mkfifo', [pipe]);
      const running = tools.gate();
      const stall = ({ pipe, options, running }) =>
        require('fastcache').memoize(() => {
          const read = require('node:fs').promises.readFile(pipe);
          tools.raise(running);
          while (!options.async);
          return read;
        }, options)();
      const runner = tools.spawn(stall, { pipe, options, running });
      await tools.reachAsync(running);
      const gone = runner.terminate();
      const value = await require('fastcache').memoize(() => 'taken over', options)();
      // Only now can the read end.
      const fs = require('node:fs');
      const writer = fs.openSync(pipe, 'r+');
      await gone;
      fs.closeSync(writer);
      return value;
    };
    expect(
      inFolder((folder) => run(main, { pipe: path.join(folder, 'pipe'), options: sharing({ async }) })),
    ).toBe('taken over');
  },
);

test('small entries that have left take no room from large ones, and copies of those that stay are right', () => {
  const heldAfter = (small) => {
    const f = memoize((k) => (k < 0 ? `${k}`.padEnd(5000) : k), sharing({ maxbytes: 2 ** 22 }));
    for (let k = 0; k < small; k++) f(k);
    for (let k = 1; k <= 1000; k++) expect([f(-k), f(-k), f(-1)].map(Number)).toEqual([-k, -k, -1]);
    f.cache_set([-1], 'new');
    expect(f(-1)).toBe('new');
    return f.cache_info().currsize;
  };
  expect(heldAfter(50_000)).toBeGreaterThan(0.9 * heldAfter(0));
});

describe('lifetimes on a shared cache', () => {
  test('ttl may be a function, for copies too', async () => {
    const ttl = jest.fn((_value, life) => life);
    const options = sharing({ ttl });
    const f = counter(memoize, options);
    const round = () => [Infinity, 1e6, 300, 300, 300, 0].map((life) => f(life));
    expect([round(), ttl.mock.calls.length]).toEqual([[1, 2, 3, 3, 3, 4], 4]);
    f.cache_set([299], 'set');
    await tools.sleep(320);
    expect([round(), f.cache_has(299), f.cache_stats().expirations]).toEqual([[1, 2, 5, 5, 5, 6], false, 2]);
    expect(() => f('long')).toThrow(errorWith('INVALID_ARGUMENT', /'ttl' must return/));
    expect(() => counter(memoize, { ...options, ttl: 5 })).toThrow(
      errorWith('SHARED_MISMATCH', /a function/),
    );
  });

  test('cache_refresh replaces an entry on success, unless it was deleted meanwhile', async () => {
    const [f, runs] = controlled(sharing());
    f.cache_set([], 'old');
    const failed = f.cache_refresh();
    runs[0].reject(new Error('down'));
    await expect(failed).rejects.toThrow('down');
    const refreshed = f.cache_refresh();
    expect([await f(), await f()]).toEqual(['old', 'old']);
    runs[1].resolve('new');
    expect([await refreshed, await f()]).toEqual(['new', 'new']);
    const outdated = f.cache_refresh();
    f.cache_delete();
    runs[2].resolve('late');
    expect([await outdated, f.cache_stats()]).toMatchObject([
      'late',
      { hits: 3, misses: 0, errors: 1, currsize: 0 },
    ]);
  });

  test('cache_stats', () => {
    const f = memoize((text) => JSON.parse(text), sharing({ maxsize: 2 }));
    ['1', '2', '3', '3'].forEach((text) => f(text));
    expect(() => f('{')).toThrow();
    expect(f.cache_refresh('2')).toBe(2);
    const counts = {
      hits: 1,
      misses: 4,
      maxsize: 2,
      currsize: 2,
      evictions: 1,
      expirations: 0,
      stale: 0,
      errors: 1,
    };
    expect(f.cache_stats()).toEqual({ ...counts, bytes: 2 * (224 + 3 * 8) });
    f.cache_clear();
    expect(f.cache_stats()).toMatchObject({ evictions: 0, errors: 0, bytes: 0 });
  });
});
