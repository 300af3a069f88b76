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
