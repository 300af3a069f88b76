const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { ROOT, runNode } = require('./child');

/** A folder outside the checkout, in which `fastcache` and the packages that docs use can be imported. */
function createProject() {
  let folder = fs.mkdtempSync(path.join(os.tmpdir(), 'fastcache-test-'));
  const link = (target, name) => fs.symlinkSync(target, path.join(folder, 'node_modules', name), 'junction');
  try {
    fs.mkdirSync(path.join(folder, 'node_modules'));
    link(ROOT, 'fastcache');
    for (const name of ['@types', 'redis']) link(path.join(ROOT, 'node_modules', name), name);
  } catch (error) {
    // Wine has no links. Inside the checkout, the package can import itself.
    if (error.code !== 'ENOTSUP') throw error;
    fs.rmSync(folder, { recursive: true });
    folder = fs.mkdtempSync(path.join(ROOT, 'build-project-'));
  }
  afterAll(() => fs.rmSync(folder, { recursive: true }));
  return folder;
}

/** Runs the real `tsc` on files in a project. */
function tsc(folder, args) {
  const common = [
    '--ignoreConfig',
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
