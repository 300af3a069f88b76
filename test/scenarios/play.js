const { deferred, errorWith } = require('../support/engines');
const { sleep } = require('../support/tools');
const TABLE = require('./table');

/** Waits until `test` gives something, and gives that. */
async function until(test) {
  for (const end = Date.now() + 10_000; Date.now() < end; await sleep(2)) {
    const answer = await test();
    if (answer) return answer;
  }
  throw new Error(`Waited in vain for ${test}`);
}

/** What an action gives, or else the code or the value that it fails with. */
const outcome = async (action) => {
  try {
    return await action();
  } catch (error) {
    return `rejected: ${error.code ?? error}`;
  }
};

/** Caches an async function whose runs a scenario settles itself. The short tools all use the key 1. */
async function toolsFor(store, options) {
  const [runs, heard] = [[], []];
  // A scenario gives `true` for a listener, and finds what that was told in `heard`.
  const listen = (...news) => heard.push(news.map((item) => item?.code ?? item).join(' '));
  const listeners = ['on_call', 'on_error'].filter((name) => options[name]).map((name) => [name, listen]);
  const fn = async (...args) => runs[runs.push({ ...deferred(), args }) - 1].promise;
  const f = await store.memoize(fn, { ...options, ...Object.fromEntries(listeners) });
  const started = (at) => until(() => runs[at]);
  const settle = (at, how) => async (value) => {
    await started(at);
    // So that all that was asked before has reached the store, and the outcome before anything after.
    await store.drain();
    runs[at][how](value);
    await store.drain();
  };
  return {
    f,
    runs,
    heard,
    run: (at) => ({ started: () => started(at), gives: settle(at, 'resolve'), fails: settle(at, 'reject') }),
    call: () => outcome(() => f(1)),
    refresh: () => outcome(() => f.cache_refresh(1)),
    peek: async () => f.cache_peek(1),
    set: async (value) => (await f.cache_set([1], value), store.drain()),
    /** Sets a value that lives for a millisecond, and waits for that to pass. */
    expire: async (value) => (await f.cache_set([1], value), await sleep(0), sleep(5)),
    outcome,
    sleep,
    until,
  };
}

/**
 * Defines a test for each scenario. A store has a `kind`, `memoize(fn, options)`, `drain()`, which resolves once
 * it has handled all that it was sent, and the names of the options that it `refuses`.
 */
function playScenarios(store) {
  describe.each(Object.entries(TABLE))('%s', (_, scenarios) => {
    for (const [name, { options = {}, play, expected, except = {}, counts = {} }] of Object.entries(
      scenarios,
    )) {
      const refused = store.refuses.find((option) => option in options);
      if (refused !== undefined) {
        test(`${name}: refused`, async () => {
          await expect(toolsFor(store, options)).rejects.toEqual(
            errorWith('INVALID_OPTION', /does not work|needs 'stale/),
          );
        });
        continue;
      }
      test(name, async () => {
        const tools = await toolsFor(store, options);
        expect(await play(tools)).toEqual(store.kind in except ? except[store.kind] : expected);
        expect({ ...tools.f.cache_stats(), runs: tools.runs.length }).toMatchObject(counts);
      });
    }
  });
}

module.exports = { playScenarios };
