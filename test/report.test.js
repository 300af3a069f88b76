const fs = require('node:fs');
const path = require('node:path');
const { runNode } = require('./support/child');
const { createProject, tsc } = require('./support/typescript');

const folder = createProject();

const PROGRAM = `import { clru_cache, memoize } from 'ENTRY';
const work = () => { for (const end = performance.now() + 0.2; performance.now() < end; ); return 'secret result'; };
const pays = memoize(function pays(_text: string) { return work(); });
const fresh = memoize(function fresh(_text: string, _options: object) { return work(); });
const small = clru_cache(function small(_n: number) { return work(); }, { maxsize: 5 });
const cheap = memoize(function cheap(n: number) { return n + 1; });
const brief = memoize(function brief() { return work(); }, { ttl: 0 });
const slow = memoize(async function slow() { await new Promise((done) => setTimeout(done, 30)); });
class Shop {
  @memoize price() { return work(); }
}
for (let i = 0; i < 100; i++) {
  [pays('secret argument'), fresh('a', {}), small(i % 10), brief(), slow(), new Shop().price()];
  memoize(function anew() { return work(); })();
}
for (let i = 0; i < 3e5; i++) cheap(i % 2e4);
console.log(pays.cache_info().hits, pays.__wrapped__.name);
`;

describe.each(['fastcache', 'fastcache/pure'])('%s', (entry) => {
  const name = entry.replace('/', '-');
  const runWith = (FASTCACHE_REPORT) =>
    runNode(['--enable-source-maps', `${name}.js`], {
      cwd: folder,
      env: { ...process.env, FASTCACHE_REPORT },
    });

  beforeAll(() => {
    fs.writeFileSync(path.join(folder, `${name}.ts`), PROGRAM.replace('ENTRY', entry));
    expect(tsc(folder, ['--sourceMap', `${name}.ts`])).toMatchObject({ status: 0, stdout: '' });
  });

  test('there is no report unless it is asked for', () => {
    expect(runWith('0')).toEqual({ status: 0, stdout: '99 pays\n', stderr: '' });
  });

  test('the report has a row for each place, says why one does not pay, and shows no data', () => {
    const { status, stdout, stderr } = runWith('1');
    expect([status, stdout]).toEqual([0, '99 pays\n']);
    for (const row of [
      /2 of 8 paid off/,
      /^pays +\S+\.ts:3 +100 +99\.0% +1 +0 +[\d.]+ [µm]s +[\d.]+ m?s\n(?! {2}└)/m,
      /^slow +\S+\.ts:8 +100 +99\.0% +1 +0 +[\d.]+ m?s +[\d.]+ s\n(?! {2}└)/m,
      /^fresh .* 0\.0% +100 .*\n.*Argument 2 is a new object each time/m,
      /^small .* 5 +95 .*\n.*maxsize 5, is too small for 10 keys/m,
      /^cheap .*\n.*cheaper than a look-up/m,
      /^brief .*\n.*Raise the ttl/m,
      /^price +\S+\.ts:10 .*\n.*The instance is a new object/m,
      /^anew ×100 .*\n.*wrapped anew/m,
    ]) {
      expect(stderr).toMatch(row);
    }
    expect(stderr).not.toContain('secret');
  });
});

describe.each(['fastcache', 'fastcache/pure'])('%s gives the reason why calls miss', (entry) => {
  const fails = "() => { throw new Error('down'); }";
  const tagged = "{ tags: () => ['a'] }";
  const CASES = [
    ['throws', fails, '{}', '', /runs fail/],
    ['rejects', `async ${fails}`, '{}', '', /runs fail/],
    ['invalidated', '() => 1', tagged, "f.cache_invalidate('a')", /are invalidated/],
    ['invalidatedInAll', '() => 1', tagged, "invalidate('a')", /are invalidated/],
    ['deleted', '() => 1', '{}', 'f.cache_delete(i % 3)', /are deleted/],
    ['cleared', '() => 1', '{}', 'f.cache_clear()', /is cleared/],
    ['clearedInAll', '() => 1', '{}', 'clear_all()', /is cleared/],
    ['taggedAndClearedInAll', '() => 1', tagged, 'clear_all()', /is cleared/],
    ['large', '() => 1', '{ size: () => 9, maxbytes: 5 }', '', /are too large for maxbytes\./],
    ['largeLater', 'async () => 1', '{ size: () => 9, maxbytes: 5 }', '', /are too large for maxbytes\./],
    ['keptOut', '() => 1', '{ ttl: () => 0 }', '', /are kept out by the ttl/],
    ['keptOutLater', 'async () => 1', '{ ttl: () => 0, key: (n) => n }', '', /are kept out by the ttl/],
    ['off', '() => 1', '{ maxsize: 0 }', '', /maxsize 0/],
    ['stateful', '() => 1', '{ state }', 'state.round = i', /state changes/],
    ['statefulByKey', '() => 1', '{ state, key: (n) => n }', 'state.round = i', /state changes/],
    ['uncopied', '() => () => 1', '{ copy: true, key: (n) => n }', '', /are not stored/],
    ['small', '() => 1', '{ maxsize: 2 }', 'i === 50 && f.cache_clear()', /too small/],
  ];
  if (entry === 'fastcache') {
    CASES.push(
      ['sharedLarge', "() => 'x'.repeat(1e5)", "{ shared: 'large', maxbytes: 5e4 }", '', /too large/],
      ['sharedDeleted', '() => 1', "{ shared: 'deleted' }", 'f.cache_delete(i % 3)', /are deleted/],
    );
  }
  let stderr;

  beforeAll(() => {
    const loops = CASES.map(
      ([name, fn, options, after]) => `{
        const ${name} = ${fn}, f = memoize(${name}, ${options});
        for (let i = 0; i < 100; i++) { try { await f(i % 3); } catch {} ${after}; }
      }`,
    );
    const program = `const { memoize, invalidate, clear_all } = require('${entry}'), state = {};
      (async () => { ${loops.join('\n')} })();`;
    ({ stderr } = runNode(['-e', program], { env: { ...process.env, FASTCACHE_REPORT: '1' } }));
  });

  test.each(CASES)('%s', (name, _fn, _options, _after, reason) => {
    expect(new RegExp(`^${name} .*\\n.*`, 'm').exec(stderr)?.[0]).toMatch(reason);
  });
});
