const fs = require('node:fs');
const path = require('node:path');
const { createProject, tsc } = require('./support/typescript');

const folder = createProject();

test('types survive wrapping, and wrong uses do not compile', () => {
  fs.copyFileSync(path.join(__dirname, 'fixtures', 'types.ts'), path.join(folder, 'types.ts'));
  expect(tsc(folder, ['--noEmit', 'types.ts'])).toMatchObject({ status: 0, stdout: '' });
});
