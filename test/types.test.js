const fs = require('node:fs');
const path = require('node:path');
const { createInstalledProject, createProject, tsc } = require('./support/typescript');

const folder = createProject();

test('types survive wrapping, and wrong uses do not compile', () => {
  fs.copyFileSync(path.join(__dirname, 'fixtures', 'types.ts'), path.join(folder, 'types.ts'));
  expect(tsc(folder, ['--noEmit', 'types.ts'])).toMatchObject({ status: 0, stdout: '' });
});

describe('from an installed package', () => {
  const installed = createInstalledProject();
  const read = (name) => fs.readFileSync(path.join(__dirname, 'fixtures', name), 'utf8');
  const write = (name, text) => fs.writeFileSync(path.join(installed, name), text);
  // The declarations are checked too, since a name that is missing from one would quietly become `any`.
  const compile = (args) =>
    tsc(installed, ['--types', 'null', '--skipLibCheck', 'false', '--skipDefaultLibCheck', ...args]);
  const clean = { status: 0, stdout: '' };

  test.each([
    ['`async: true` gives promises', 'types-async.ts', []],
    ['generic wrappers can use members and options', 'types-generic.ts', []],
    ['callbacks see every overload', 'types-callbacks.ts', []],
    ["a standard decorator's key must fit", 'types-decorators.ts', []],
    ["an experimental decorator's key must fit", 'types-decorators.ts', ['--experimentalDecorators']],
    ['the exported names serve as programs use them', 'types-usage.ts', []],
  ])('%s', (_, fixture, flags) => {
    for (const name of [fixture, 'same.ts']) write(name, read(name));
    expect(compile(['--noEmit', ...flags, fixture])).toMatchObject(clean);
  });

  describe.each([
    ['nodenext', 'nodenext', 'mts'],
    ['bundler', 'preserve', 'ts'],
  ])('under %s', (resolution, format, extension) => {
    test.each([
      ['fastcache', 'types-exported.ts'],
      ['fastcache/pure', 'types-exported.ts'],
      ['fastcache/redis', 'types-exported-redis.ts'],
      ['fastcache/disk', 'types-exported-disk.ts'],
      ['fastcache/lodash', 'types-exported-lodash.ts'],
    ])('whatever is inferred from %s can be declared', (entryPoint, fixture) => {
      const flags = ['--module', format, '--moduleResolution', resolution];
      write(`exported.${extension}`, read(fixture).replaceAll("'fastcache'", `'${entryPoint}'`));
      expect(
        compile([
          ...flags,
          '--declaration',
          '--emitDeclarationOnly',
          '--outDir',
          'out',
          `exported.${extension}`,
        ]),
      ).toMatchObject(clean);
      expect(compile([...flags, '--noEmit', `out/exported.d.${extension}`])).toMatchObject(clean);
    });
  });
});
