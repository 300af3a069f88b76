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
    for (const name of ['@types', '@opentelemetry', 'dataloader', 'redis'])
      link(path.join(ROOT, 'node_modules', name), name);
  } catch (error) {
    // Wine has no links. Inside the checkout, the package can import itself.
    if (error.code !== 'ENOTSUP') throw error;
    fs.rmSync(folder, { recursive: true });
    folder = fs.mkdtempSync(path.join(ROOT, 'build-project-'));
  }
  afterAll(() => fs.rmSync(folder, { recursive: true }));
  return folder;
}

/** A folder in which the package is a copy, as after an install. A link would let `tsc` name any of its files. */
function createInstalledProject() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'fastcache-test-'));
  afterAll(() => fs.rmSync(folder, { recursive: true }));
  for (const name of ['package.json', 'dist']) {
    fs.cpSync(path.join(ROOT, name), path.join(folder, 'node_modules', 'fastcache', name), {
      recursive: true,
    });
  }
  for (const name of ['package.json', 'dist/reselect.d.ts']) {
    const file = path.join('node_modules', 'reselect', name);
    fs.cpSync(path.join(ROOT, file), path.join(folder, file));
  }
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

module.exports = { createInstalledProject, createProject, tsc };
