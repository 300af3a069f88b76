// @ts-check

const { execSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const path = require('node:path');

const DRIVER = path.join(__dirname, 'sqlite-driver');
const DRIVER_MODULES = path.join(DRIVER, 'node_modules');

/** Lets this process's children use `fastcache/disk`. Where Node has no SQLite, it installs better-sqlite3. */
function provideSqlite() {
  if (process.getBuiltinModule?.('node:sqlite')) return;
  if (!existsSync(path.join(DRIVER_MODULES, 'better-sqlite3/build/Release/better_sqlite3.node'))) {
    console.error('This Node has no SQLite, so better-sqlite3 is installed. That may take a minute.');
    execSync('npm ci', { cwd: DRIVER, stdio: ['ignore', 'ignore', 'inherit'] });
  }
  process.env.NODE_PATH = DRIVER_MODULES;
}

if (require.main === module) provideSqlite();

module.exports = { DRIVER_MODULES, provideSqlite };
