const { spawnSync } = require('node:child_process');
const { inChild } = require('../support/child');

test.each(['fastcache', 'fastcache/pure'])(
  '%s: an unbounded cache passes 2^24 entries, where a Map throws',
  (entry) => {
    const result = inChild((entry) => {
      const f = require(entry).memoize((n) => -n);
      for (let n = 1; n <= 2 ** 24 + 1000; n++) f(n);
      return [f(1), f(2 ** 24 + 1000), f.cache_info()];
    }, entry);
    expect(result).toMatchObject([-1, -(2 ** 24) - 1000, { hits: 2, currsize: 2 ** 24 + 1000 }]);
  },
);

test('at 2^26 entries it evicts', () => {
  const result = inChild(
    () => {
      const f = require('fastcache').memoize((n) => n);
      for (let n = 0; n < 2 ** 26 + 10; n++) f(n);
      return [f.cache_has(9), f.cache_has(10), f.cache_info().currsize];
    },
    null,
    { flags: ['--max-old-space-size=4096'] },
  );
  expect(result).toEqual([false, true, 2 ** 26]);
});

const withPrlimit = spawnSync('prlimit', ['--version']).status === 0 ? test : test.skip;

withPrlimit.each([[{}], [{ shared: 'full', maxbytes: 2 ** 40 }]])(
  'when native memory runs out, the cache is intact %p',
  (options) => {
    const result = inChild((options) => {
      const f = require('fastcache').memoize((_, n) => n, { ...options, objects: 'value' });
      // Far larger than anything V8 needs meanwhile, so that it is the core's allocation that fails.
      const bytes = Buffer.alloc(60e6);
      // Each must differ, since equal parts of keys are kept once.
      const keyOf = (n) => bytes.fill(n, 0, 1);
      f(keyOf(0), 0);
      const [, kiB] = /VmSize:\s*(\d+)/.exec(require('node:fs').readFileSync('/proc/self/status', 'utf8'));
      const limit = (most) =>
        require('node:child_process').execFileSync('prlimit', [`--pid=${process.pid}`, `--as=${most}:`]);
      limit(kiB * 1024 + 400e6);
      const outcomes = new Set();
      for (let n = 1; n < 20; n++) {
        try {
          outcomes.add(f(keyOf(n), n) === n && (f.cache_has(keyOf(n), n) ? 'stored' : 'uncached'));
        } catch (error) {
          outcomes.add(error.code);
        }
      }
      const intact = f.cache_peek(keyOf(0), 0) === 0 && f.cache_peek(keyOf(1), 1) === 1;
      f.cache_clear();
      return { outcomes: [...outcomes], intact, recovered: f(keyOf(99), 99) === f.cache_peek(keyOf(99), 99) };
    }, options);
    expect(result).toMatchObject({ intact: true, recovered: true });
    expect(result.outcomes.join()).toMatch(/^stored(,uncached|,ERR_FASTCACHE_OUT_OF_MEMORY)+$/);
  },
);
