// What a new user tries: a memoized call, then a cache that two workers share. Prints the engine.

const assert = require('node:assert');
const { once } = require('node:events');
const { Worker, isMainThread } = require('node:worker_threads');
const { clru_cache, engine, memoize } = require('fastcache');

const share = () => memoize((n) => ({ square: n * n }), { shared: 'squares' });

async function main() {
  const fib = clru_cache({ maxsize: 325 })((n) => (n < 2n ? n : fib(n - 1n) + fib(n - 2n)));
  assert.strictEqual(fib(300n), 222232244629420445529739893461909967206666939096499764990979600n);
  assert.deepStrictEqual(fib.cache_info(), { hits: 298, misses: 301, maxsize: 325, currsize: 301 });

  if (engine === 'native') {
    await Promise.all([1, 2].map(() => once(new Worker(__filename), 'exit')));
    assert.deepStrictEqual(share().cache_info(), { hits: 1, misses: 1, maxsize: null, currsize: 1 });
  } else {
    assert.throws(share, { code: 'ERR_FASTCACHE_SHARED_UNAVAILABLE' });
  }
  console.log(engine);
}

if (isMainThread) main();
else assert.deepStrictEqual(share()(7), { square: 49 });
