const fs = require('node:fs');
const path = require('node:path');
const { readKeyLog } = require('../bench/dist/key-log');
const { runNode } = require('./support/child');
const { createProject } = require('./support/typescript');

const folder = createProject();

function save(contents) {
  const file = path.join(folder, 'keys.log');
  fs.writeFileSync(file, contents);
  return file;
}

const LOG = 'é\nè\n a\né\n01\n1\na\né\n';

test.each([
  ['LF', LOG],
  ['CRLF', LOG.replaceAll('\n', '\r\n')],
  ['CR', LOG.replaceAll('\n', '\r')],
  ['no last line break', LOG.trimEnd()],
  ['empty lines', `\n${LOG}\n\n`],
  ['UTF-8 with a byte-order mark', `\ufeff${LOG}`],
  ['UTF-16', Buffer.from(`\ufeff${LOG}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${LOG}`, 'utf16le').swap16()],
  ['a legacy code page', Buffer.from(LOG, 'latin1')],
])('a key log with %s has the same keys', (_, contents) => {
  const keys = readKeyLog(save(contents));
  expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 1, 2, 0, 4, 5, 6, 0]);
});

test('a file that is no key log is refused with the cause', () => {
  expect(() => readKeyLog(path.join(folder, 'missing'))).toThrow(/Cannot read .*missing/);
  expect(() => readKeyLog(save('\n'))).toThrow(/no keys/);
  expect(() => readKeyLog(save(Buffer.from(LOG, 'utf16le')))).toThrow(/Save it as UTF-8/);
});

test('--trace prints the hits at each size', () => {
  const { status, stdout } = runNode(['bench/dist/main.js', '--trace', save(LOG), '--sizes', '3']);
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/8 requests, 6 keys[^]*\| 3 +\| +1 \| +12\.50% \|/),
  ]);
});
