// Random stories, with runs that overlap, fail and hang. A store outside must end each as memory does.

const fc = require('fast-check');
const { memoize } = require('fastcache/pure');
const { deferred } = require('../support/engines');
const { sleep } = require('../support/tools');

/** By a value's last digit: it expires at once, is not kept at all, or lasts. So no story races a clock. */
const ttl = (value) => (value % 5 === 0 ? 1 : value % 5 === 1 ? 0 : 600_000);

const some = (...values) => fc.constantFrom(undefined, ...values);

const CHOICES = {
  ttl: fc.constantFrom(600_000, ttl, ttl),
  maxsize: some(100),
  typed: some(false),
  key: some((id) => ({ id })),
  copy: some(true),
  state: some([0]),
  timeout: some(600_000),
  tags: some((id) => [`id:${id}`]),
  stale_while_revalidate: some(600_000),
  stale_if_error: some(600_000),
  deadline: some(600_000),
  error_ttl: some(undefined, 600_000, (error) => (error % 2) * 600_000),
  transient: some(undefined, (error) => error % 5 < 3),
};

const TYPES = {
  call: 8,
  fulfil: 5,
  reject: 3,
  cache_refresh: 3,
  cache_set: 2,
  cache_delete: 1,
  cache_invalidate: 1,
  cache_clear: 1,
};

const steps = fc.array(
  fc.record({
    type: fc.constantFrom(...Object.entries(TYPES).flatMap(([type, weight]) => Array(weight).fill(type))),
    n: fc.nat(11),
  }),
  { maxLength: 25, size: 'max' },
);

const isAnswered = (step) => 'result' in step || 'error' in step;
const isRefresh = (step) => step.type === 'cache_refresh' || isAnswered(step);

/** The manual has each of these. `runs` are those under way for the step's key. */
function isKnownDifference(kind, f, type, runs, seen) {
  const { ttl_function, stale_while_revalidate, error_ttl } = f.cache_parameters();
  if (type === 'cache_refresh' && error_ttl && runs.length > 0) return true;
  // Memory gives up the refresh of a value that lasted 1 ms at once, and Redis only after 100 ms.
  const isImpatient = ttl_function && stale_while_revalidate && runs.some((run) => isRefresh(run.step));
  if (type === 'call' && kind === 'redis' && isImpatient) return true;
  if (type === 'call') return runs.length > 1 && (kind === 'redis' || ttl_function !== undefined);
  return (
    kind === 'redis' &&
    type.startsWith('cache_') &&
    seen.some(
      (step) => (step.sharesRefresh || (error_ttl && step.type === 'cache_refresh')) && !isAnswered(step),
    )
  );
}

/** Gives what each step has led to. The runs that are left hang until the story is over. */
async function play(wrap, story, kind, drain) {
  const [pending, seen, heard] = [[], [], []];
  const listen = (...news) => heard.push(news.join(' '));
  const f = await wrap(
    async (id) => pending[pending.push({ ...deferred(), id, step: seen.at(-1) }) - 1].promise,
    { on_call: listen, on_error: listen },
  );
  for (const [at, { type, n }] of story.entries()) {
    const note = { type };
    const id = n % 4 === 0 ? 2 : 1;
    const value = 5 * at + (n % 5);
    const runs = pending.filter((run) => run.id === id);
    if (isKnownDifference(kind, f, type, runs, seen)) continue;
    if (type === 'call') note.sharesRefresh = runs.some((run) => isRefresh(run.step));
    seen.push(note);
    if (type === 'fulfil' || type === 'reject') {
      pending
        .splice(n % pending.length, 1)
        .forEach((run) => run[type === 'fulfil' ? 'resolve' : 'reject'](value));
    } else if (type === 'call' || type === 'cache_refresh') {
      (type === 'call' ? f(id) : f.cache_refresh(id)).then(
        (result) => (note.result = result),
        (error) => (note.error = error),
      );
    } else if (type === 'cache_set') await f.cache_set([id], value);
    else await f[type](type === 'cache_invalidate' ? `id:${id}` : id);
    await drain();
    if (type === 'fulfil' || type === 'cache_set') await sleep(3);
    note.running = pending.length;
  }
  const whileHung = structuredClone(seen);
  // Redis counts a call that waits only once it is answered.
  for (; pending.length > 0; await drain()) pending.shift().resolve(2);
  const { hits, misses, errors, stale } = f.cache_stats();
  return { whileHung, seen, hits, misses, errors, stale, heard: heard.sort() };
}

/** Defines the test for a store, as play.js describes one. */
function playModel(store, stories) {
  test('random stories end as in memory', async () => {
    const choices = Object.entries(CHOICES).filter(([name]) => !store.refuses.includes(name));
    const property = fc.asyncProperty(
      fc.record(Object.fromEntries(choices)),
      steps,
      fc.boolean(),
      async (chosen, story, listens) => {
        const hasWindow = chosen.stale_while_revalidate || chosen.stale_if_error;
        const optionsWith = (listeners) => ({
          ...chosen,
          ...(listens && listeners),
          transient: hasWindow && chosen.transient,
        });
        const inMemory = (fn, listeners) => memoize(fn, { ...optionsWith(listeners), timeout: undefined });
        const outside = (fn, listeners) => store.memoize(fn, optionsWith(listeners));
        const expected = await play(inMemory, story, store.kind, () => new Promise(setImmediate));
        expect(await play(outside, story, store.kind, store.drain)).toEqual(expected);
      },
    );
    await fc.assert(property, {
      seed: Number(process.env.FASTCACHE_SEED ?? 20261221),
      numRuns: Number(process.env.FASTCACHE_RUNS ?? stories),
    });
  });
}

module.exports = { playModel };
