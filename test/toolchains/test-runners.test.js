const { match } = require('node:assert/strict');
const { test } = require('node:test');
const { filesOf } = require('../support/pages');
const { createProject } = require('./project');

const FILES = filesOf('docs/testing.md');

test("the manual's tests pass in Jest, and ts-jest compiles its decorator", (t) => {
  const project = createProject(t, {
    ...FILES,
    'shop.test.ts': FILES['shop.spec.ts'].replace('vitest', '@jest/globals'),
    'tsconfig.json':
      '{ "compilerOptions": { "target": "es2022", "module": "node16", "isolatedModules": true } }',
  });
  const { stderr } = project.node(
    'node_modules/jest/bin/jest.js',
    '--preset=ts-jest',
    '--no-cache',
    '-i',
    '[.]test',
  );
  match(stderr, /Tests: +3 passed, 3 total/);
});

test("and in Node's own runner", (t) => {
  match(
    createProject(t, FILES).node('--test', '--test-reporter=tap', 'rates.node.js').stdout,
    /# pass 1\n# fail 0/,
  );
});

test('and in Vitest', (t) => {
  const project = createProject(t, {
    ...FILES,
    'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
  });
  match(project.node('node_modules/vitest/vitest.mjs', 'run', '.spec').stdout, /Tests +2 passed \(2\)/);
});
