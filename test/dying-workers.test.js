const { inChild, runNode } = require('./support/child');

test('500 workers die at random moments: no crash, hang, wrong result or leak', () => {
  const report = inChild(async () => {
    // The timeout is longer than this process may live, so waiting for it is a hang.
    const options = { maxsize: 50, maxbytes: 2 ** 20, timeout: 600_000 };
    const square = (n, pause) => (pause?.(), [n * n, 'x'.repeat(2000)]);
    const create = (options, square) =>
      [false, true].map((async) =>
        require('fastcache').memoize(square, { ...options, async, shared: `chaos ${async}`, key: (n) => n }),
      );

    const victim = async ({ source, options, seed, started, wrong }) => {
      const draw = tools.random(seed);
      const [activity, death] = [seed % 5, seed % 3];
      if (seed % 11 === 0) tools.raise(started);
      const [f, g] = eval(source.create)(options, eval(source.square));
      let fuse = 1 + draw(30);
      const pause = () => {
        tools.raise(started);
        if (death === 0 || --fuse > 0) return void Atomics.wait(started, 0, started[0], draw(4) / 4);
        if (death === 1) process.exit(1);
        throw new Error('planned');
      };
      const check = (n, [result]) => result === n * n || tools.raise(wrong);
      for (;;) {
        const n = draw(60);
        if (activity === 0) (f.cache_delete(n % 3), check(n % 3, f(n % 3, pause)));
        if (activity === 1) f.cache_lock(() => g.cache_lock(() => (check(n, f(n)), pause())));
        if (activity === 2) for (let i = 0; i < 20_000; i++) i ? check(n, f(n)) : pause();
        if (activity === 3) (g.cache_delete(n % 3), check(n % 3, await g(n % 3, pause)));
        if (activity === 4) (f.cache_clear(), f.cache_set([n], [n * n]), check(n % 3, f(n % 3)), pause());
      }
    };

    const [f, g] = create(options, square);
    const wrong = tools.gate();
    const source = { create: String(create), square: String(square) };
    const draw = tools.random(5);
    const failures = [];
    let seed = 0;
    const lane = async (last) => {
      while (seed < last) {
        const [started, mine] = [tools.gate(), ++seed];
        const worker = tools.spawn(victim, { source, options, seed: mine, started, wrong });
        await Promise.race([tools.reachAsync(started), worker.exited]);
        await tools.sleep(draw(8));
        if (mine % 3 === 0) await worker.terminate();
        await worker.result.catch(
          (error) => /planned|without a result/.test(error.message) || failures.push(error.stack),
        );
        tools.raise(started);
        for (const n of [0, 1, 2])
          if (f.cache_lock(() => f(n))[0] !== n * n || (await g(n))[0] !== n * n) tools.raise(wrong);
      }
    };
    const memoryAfter = async (last) => (
      await Promise.all([lane(last), lane(last), lane(last)]),
      (await tools.settle()).rss
    );
    const early = await memoryAfter(100);
    return { growth: (await memoryAfter(500)) - early, workers: seed, wrong: wrong[0], failures };
  });
  expect(report).toMatchObject({ workers: 500, wrong: 0, failures: [] });
  // Under wine, any worker leaves 160 kB behind.
  if (process.platform !== 'win32') expect(report.growth).toBeLessThan(32 * 2 ** 20);
});

/** Leaves one worker holding a key and the lock for ever, and three more blocked or busy. */
async function blockWorkers() {
  const ready = tools.gate();
  const roles = [
    '(f) => f.cache_lock(() => f(0, true))',
    '(f) => f(0)',
    '(f) => f.cache_lock(Date)',
    '(f) => { for (;;) f(1) }',
  ];
  const workers = [];
  for (const role of roles) {
    const play = ({ role, ready }) => {
      const stall = (_, forever) => forever && tools.barrier(ready, Infinity);
      const f = require('fastcache').memoize(stall, { shared: 'stuck', timeout: Infinity, key: (n) => n });
      if (ready[0] === 0) f(1);
      else tools.raise(ready);
      eval(role)(f);
    };
    await tools.reachAsync(ready, workers.push(tools.spawn(play, { role, ready })));
  }
  await tools.sleep(100);
  return workers;
}

test('workers that wait without a timeout can be terminated', () => {
  const main = async (source) => {
    const [holder, ...others] = await eval(`(${source})`)();
    return [...(await Promise.all(others.map((worker) => worker.terminate()))), await holder.terminate()];
  };
  expect(inChild(main, String(blockWorkers), { timeout: 20_000 })).toEqual([1, 1, 1, 1]);
});

test('the process can exit while they wait', () => {
  const script = `globalThis.tools = require('./test/support/tools'); (${blockWorkers})().then(() => process.exit(7))`;
  expect(runNode(['-e', script], { timeout: 20_000 })).toMatchObject({ status: 7, stderr: '' });
});
