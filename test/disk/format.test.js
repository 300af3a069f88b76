// The stored format is a promise: never edit fixtures/disk-v1.sql or fixtures/disk-v1.json.

const fs = require('node:fs');
const path = require('node:path');
const golden = require('../fixtures/disk-v1.json');
const { errorWith } = require('../support/engines');
const { filesIn, useFolders } = require('./folders');
const { connectTo } = require('./sqlite');

const { newFolder, open } = useFolders();
afterEach(() => jest.restoreAllMocks());

const values = golden.values.map((source) => new Function(`return ${source}`)());
const OPTIONS = { name: 'golden:v1', tags: (at) => (at % 2 ? ['odd'] : []) };

function withSqlite(folder, work) {
  const sqlite = connectTo(folder);
  try {
    return work(sqlite);
  } finally {
    sqlite.close();
  }
}

function goldenFolder() {
  const folder = newFolder();
  fs.mkdirSync(path.join(folder, 'fastcache-v1-1.values'), { recursive: true });
  withSqlite(folder, (sqlite) =>
    sqlite.exec(fs.readFileSync(`${__dirname}/../fixtures/disk-v1.sql`, 'utf8')),
  );
  for (const { name, text, zeros } of golden.files)
    fs.writeFileSync(path.join(folder, name), text + '\0'.repeat(zeros));
  return folder;
}

test('a folder of format 1 opens whole, with its tags and lifetimes, and the run of a killed process', () => {
  const disk = open(goldenFolder(), { timeout: 600_000 });
  jest.spyOn(Date, 'now').mockReturnValue(Date.UTC(2027, 0));
  const f = disk.memoize(() => 'new', OPTIONS);
  expect(values.map((_, at) => f(at))).toStrictEqual(values);
  const results = ['long:v1', 'brief:v1', 'killed:v1'].map((name) => disk.memoize(() => 'new', { name })());
  expect(results).toEqual(['long', 'new', 'new']);
  expect([disk.invalidate('odd'), f(1), f(2), disk.faults]).toEqual([4, 'new', -0, []]);
});

test('a new folder is written as that one was', () => {
  const disk = open();
  const f = disk.memoize((at) => values[at], OPTIONS);
  values.forEach((_, at) => f(at));
  disk.close();
  // A record starts with its checksum, its run and its time, which differ each time.
  const lasting = (row) => ({ ...row, record: row.record?.split(' ').slice(3) });
  const contentsOf = (sqlite) => [
    sqlite.prepare('SELECT sql FROM sqlite_master ORDER BY name').all(),
    sqlite.prepare('SELECT * FROM tags').all(),
    sqlite
      .prepare('SELECT key, labels, record, hex(data) AS data, annex FROM entries ORDER BY place LIMIT ?')
      .all(values.length)
      .map(lasting),
    sqlite.prepare('SELECT id, record, hex(data) AS data FROM annexes').all().map(lasting),
  ];
  expect(withSqlite(disk.folder, contentsOf)).toEqual(withSqlite(goldenFolder(), contentsOf));
});

test.each([
  ['the name of a file', (folder) => fs.writeFileSync(path.join(folder, 'fastcache-v2-1.db'), 'later')],
  ['its header', (folder) => withSqlite(folder, (sqlite) => sqlite.exec('PRAGMA user_version = 2'))],
])('a later format, by %s, is left untouched and unused', (_, makeLater) => {
  const folder = goldenFolder();
  makeLater(folder);
  const contents = () => filesIn(folder).map((file) => [file, fs.readFileSync(file, 'base64')]);
  const before = contents();
  const disk = open(folder);
  const f = disk.memoize(() => 'new', OPTIONS);
  expect([f(1), disk.faults[0]]).toEqual(['new', expect.stringMatching(/format 2 is of a later fastcache/)]);
  expect(f.cache_clear).toThrow(errorWith('STORE', /later fastcache/));
  disk.close();
  expect(contents()).toEqual(before);
});
