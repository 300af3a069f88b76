// A bundler may put several copies of the package in one realm.

const { ROOT, inChild, runNode } = require('./support/child');
const { createProject } = require('./support/typescript');

test('invalidate and clear_all reach every copy, whichever of them is asked', () => {
  const seen = inChild(async () => {
    const loadAgain = (entry) => {
      for (const file of Object.keys(require.cache)) if (/dist/.test(file)) delete require.cache[file];
      return require(entry);
    };
    const copies = ['fastcache', 'fastcache', 'fastcache/pure', './dist/browser.js'].map(loadAgain);
    copies.push(await import('./dist/esm/pure.mjs'));
    let disposed = 0;
    const kinds = [{ tags: () => ['t'] }, { dispose: () => disposed++ }, {}];
    const all = copies.flatMap(({ memoize }) => kinds.map((options) => memoize(Math.abs, options)));
    const size = () => all.reduce((sum, f) => sum + f.cache_info().currsize, 0);
    return copies.map(({ invalidate, clear_all }) => {
      disposed = 0;
      all.forEach((f) => f(1));
      return [invalidate('t'), size(), clear_all(), disposed, size()];
    });
  });
  expect(seen).toEqual(Array(5).fill([5, 10, null, 5, 0]));
});

test('they work where the global object takes no new properties', () => {
  const seen = inChild(() => {
    Object.preventExtensions(globalThis);
    const { memoize, invalidate } = require('fastcache/pure');
    return [memoize(Math.abs, { tags: () => ['t'] })(-1), invalidate('t')];
  });
  expect(seen).toEqual([1, 1]);
});

describe("Jest's test files", () => {
  const folder = createProject();

  test('are not joined, even in one process that has loaded the package itself', () => {
    const fs = require('node:fs');
    // `fs` is the same object in all of them.
    const file = `test('keeps to itself', () => {
      const { clear_all, invalidate, memoize } = require('fastcache');
      const all = (require('node:fs').statSync.functions ??= []);
      expect([invalidate('t'), clear_all(), all.every((f) => f.cache_has(1))]).toEqual([0, undefined, true]);
      all.push(memoize(Math.abs, { tags: () => ['t'] }));
      all.at(-1)(1);
      console.log('functions:', all.length);
    });`;
    for (const name of ['a', 'b']) fs.writeFileSync(`${folder}/${name}.test.js`, file);
    const jest = [`${ROOT}/node_modules/jest/bin/jest.js`, '--runInBand', '--config={"transform":{}}'];
    const { status, stdout, stderr } = runNode(['--require=fastcache', ...jest], { cwd: folder });
    expect([status, stdout + stderr]).toEqual([0, expect.stringContaining('functions: 2')]);
    expect(stderr).not.toContain('JEST-01');
  });
});
