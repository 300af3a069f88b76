const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { ROOT, runNode } = require('./child');

/** A folder outside the checkout, in which `fastcache` and the packages that docs use can be imported. */
function createProject() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'fastcache-test-'));
  const modules = path.join(folder, 'node_modules');
  fs.mkdirSync(modules);
  fs.symlinkSync(ROOT, path.join(modules, 'fastcache'), 'junction');
  for (const name of ['@types', 'redis'])
    fs.symlinkSync(path.join(ROOT, 'node_modules', name), path.join(modules, name), 'junction');
  afterAll(() => fs.rmSync(folder, { recursive: true }));
  return folder;
}

/** Runs the real `tsc` on files in a project. */
function tsc(folder, args) {
  const common = [
    '--strict',
    '--target',
    'es2022',
    '--module',
    'node16',
    '--types',
    'node',
    '--skipLibCheck',
  ];
  return runNode([require.resolve('typescript/bin/tsc'), ...common, ...args], { cwd: folder });
}

module.exports = { createProject, tsc };
