const path = require('node:path');
const { runInNewContext } = require('node:vm');
const { gzipSync } = require('node:zlib');
const { buildSync } = require('esbuild');
const { ROOT, inChild } = require('./support/child');
const { onBothEngines } = require('./support/engines');

test('what `copy` and `shared` need is loaded on first use', () => {
  const stages = inChild(() => {
    const { memoize } = require('fastcache');
    return [{ ttl: 1 }, { copy: true }, { shared: 'late' }].map((options) => {
      memoize(Math.abs, options)(1);
      return Object.keys(require.cache);
    });
  });
  const dist = path.join(ROOT, 'dist');
  expect(stages.map((files) => files.filter((file) => file.startsWith(dist)).length)).toEqual([3, 4, 6]);
});

describe('a browser bundle', () => {
  const bundle = (options) => {
    const contents = "import { memoize } from 'fastcache'; globalThis.memoize = memoize;";
    const stdin = { contents, resolveDir: ROOT };
    return buildSync({ stdin, bundle: true, minify: true, write: false, ...options }).outputFiles[0].text;
  };

  /** Uses the bundle in a context that, like a browser's, has no `process`. */
  function use(text) {
    const warnings = [];
    const context = { performance, console: { warn: (message) => warnings.push(message) } };
    const { memoize } = (runInNewContext(text, context), context);
    const failureOf = (action) => {
      try {
        return action();
      } catch ({ name, code, message }) {
        return `${name} ${code}: ${message}`;
      }
    };
    const f = memoize((list) => ({ list }), { objects: 'value', copy: true, ttl: 1e6, tags: () => ['a'] });
    const results = [f([1]), f([1]), f([2]), f.cache_invalidate('a'), f.cache_info()];
    memoize(() => [].values())();
    const errors = [
      () => memoize(Number, { maxAge: 1 }),
      () => memoize(Number, { maxsize: 0.5 }),
      () => memoize(Number, { objects: 'hashable' })({ list: [] }),
      () => f(Math.abs),
    ].map(failureOf);
    return { results: JSON.stringify(results), errors, warnings };
  }

  const RESULTS =
    '[{"list":[1]},{"list":[1]},{"list":[2]},2,{"hits":1,"misses":2,"maxsize":null,"currsize":0}]';

  test('takes at most 34 kB gzipped, and has no package.json in it', () => {
    const text = bundle();
    expect(gzipSync(text).length).toBeLessThanOrEqual(34_000);
    expect(text).not.toContain('devDependencies');
  });

  test.each([
    ['for production', {}],
    ['for development', { minify: false }],
    ['that leaves NODE_ENV alone', { platform: 'neutral', conditions: ['browser', 'module'] }],
  ])('%s gives advice and warnings', (_, options) => {
    expect(use(bundle({ ...options, format: 'iife' }))).toEqual({
      results: RESULTS,
      errors: [
        /Did you mean 'ttl'/,
        /an integer.*not 0\.5/,
        /arguments\[0\]\.list.*Freeze it/,
        /result\.list/,
      ].map((pattern) => expect.stringMatching(pattern)),
      warnings: [expect.stringMatching(/used only once/)],
    });
  });
});

test.each(['fastcache', 'fastcache/pure'])('a bundler drops what a program does not use of %s', (entry) => {
  const bundleOf = (name) => {
    const stdin = {
      contents: `import { ${name} } from '${entry}'; globalThis.used = ${name};`,
      resolveDir: ROOT,
    };
    const { outputFiles, warnings } = buildSync({ stdin, bundle: true, minify: true, write: false });
    expect(warnings).toEqual([]);
    return outputFiles[0].text;
  };
  expect(bundleOf('hash')).not.toContain('cache_info');
  expect(bundleOf('memoize')).not.toContain('define_key takes');
});

test('import and require give one instance, and lodash has a named export too', () => {
  const same = inChild(async () => {
    const pairs = [
      ['fastcache', 'memoize'],
      ['fastcache/pure', 'memoize'],
      ['fastcache/redis', 'redis_cache'],
      ['fastcache/disk', 'disk_cache'],
      ['fastcache/lodash', 'memoize'],
    ];
    const named = await Promise.all(
      pairs.map(async ([entry, name]) => (await import(entry))[name] === (require(entry)[name] ?? NaN)),
    );
    const { default: lodash, memoize } = await import('fastcache/lodash');
    return [...named, lodash === memoize];
  });
  expect(same).toEqual(Array(6).fill(true));
});

onBothEngines((_, entry) => {
  test.each([1, 2])('recursion on %i arguments goes at least 60%% as deep as through a Map', (count) => {
    const depthWith = (wrapper) =>
      inChild(
        ([entry, wrapper, count]) => {
          const map = new Map();
          const byHand = (fn) => (n, k) => {
            let value = map.get(n);
            if (value === undefined) map.set(n, (value = fn(n, k)));
            return value;
          };
          const wrap = wrapper === 'ours' ? require(entry).memoize : byHand;
          let depth = 0;
          const f = wrap(count === 1 ? (n) => f((depth = n + 1)) + 1 : (n, k) => f((depth = n + 1), k) + 1);
          try {
            return f(...Array(count).fill(0));
          } catch {
            return depth;
          }
        },
        [entry, wrapper, count],
        { flags: ['--no-opt'] },
      );
    expect(depthWith('ours') / depthWith('by hand')).toBeGreaterThan(0.6);
  });
});
