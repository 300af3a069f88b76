const path = require('node:path');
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

test('a browser bundle takes at most 24 kB gzipped, and has no package.json in it', () => {
  const contents = "import { memoize } from 'fastcache'; globalThis.memoize = memoize;";
  const stdin = { contents, resolveDir: ROOT };
  const [{ text }] = buildSync({ stdin, bundle: true, minify: true, write: false }).outputFiles;
  expect(gzipSync(text).length).toBeLessThanOrEqual(24_000);
  expect(text).not.toContain('devDependencies');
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
      ['fastcache/lodash', 'memoize'],
    ];
    const named = await Promise.all(
      pairs.map(async ([entry, name]) => (await import(entry))[name] === (require(entry)[name] ?? NaN)),
    );
    const { default: lodash, memoize } = await import('fastcache/lodash');
    return [...named, lodash === memoize];
  });
  expect(same).toEqual(Array(5).fill(true));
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
