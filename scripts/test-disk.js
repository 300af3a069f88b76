// @ts-check
// Runs the tests of fastcache/disk on each version of Node. Node 20 uses better-sqlite3, and the others node:sqlite.
//
//   node scripts/test-disk.js [VERSION...]

const { execFileSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const path = require('node:path');
const { installFromCondaForge } = require('./conda-forge');
const { DRIVER_MODULES } = require('./provide-sqlite');

const root = path.join(__dirname, '..');

/**
 * The folder with the programs of this version of Node.
 * @param {string} version
 */
function programsOf(version) {
  if (process.versions.node.startsWith(`${version}.`)) return path.dirname(process.execPath);
  const folder = path.join(root, `build-node-${version}`);
  if (!existsSync(path.join(folder, 'bin/node'))) installFromCondaForge(folder, `nodejs=${version}`);
  return path.join(folder, 'bin');
}

for (const version of process.argv.length > 2 ? process.argv.slice(2) : ['24', '22', '20']) {
  console.log(`== fastcache/disk on Node ${version}`);
  const env = {
    ...process.env,
    PATH: programsOf(version) + path.delimiter + process.env.PATH,
    NODE_PATH: DRIVER_MODULES,
  };
  const node = (/** @type {string[]} */ ...args) =>
    execFileSync('node', args, { cwd: root, env, stdio: 'inherit' });
  node('scripts/provide-sqlite.js');
  node(
    'node_modules/jest/bin/jest.js',
    '--testPathIgnorePatterns=/node_modules/',
    '--testTimeout=120000',
    'test/disk/',
  );
}
