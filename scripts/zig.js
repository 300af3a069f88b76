// @ts-check
// The cross-compiler, installed on first use. As a command, this passes its arguments to it.

const { execFileSync } = require('node:child_process');
const { existsSync, mkdirSync, rmSync } = require('node:fs');
const path = require('node:path');
const { installFromCondaForge } = require('./conda-forge');
const { root } = require('./prebuild-folder');

const ZIG_VERSION = '0.15.2';
const tools = path.join(root, 'build-zig');

function installedZig() {
  const folder = path.join(tools, ZIG_VERSION);
  const binary = path.join(folder, 'bin', 'zig');
  if (!existsSync(binary)) {
    // micromamba refuses what an interrupted install has left.
    rmSync(folder, { recursive: true, force: true });
    installFromCondaForge(folder, `zig=${ZIG_VERSION}`);
  }
  return binary;
}

/** A function that runs Zig: the one that `ZIG` names, or else conda-forge's. */
function loadZig() {
  mkdirSync(tools, { recursive: true });
  const binary = process.env.ZIG || installedZig();
  const cache = path.join(tools, 'cache');
  const env = { ...process.env, ZIG_GLOBAL_CACHE_DIR: cache, ZIG_LOCAL_CACHE_DIR: cache };
  /** @param {string[]} args */
  return (args) =>
    execFileSync(binary, args, { cwd: root, env, stdio: ['ignore', 'ignore', 'pipe'], maxBuffer: 2 ** 30 });
}

if (require.main === module) loadZig()(process.argv.slice(2));

module.exports = { loadZig, tools };
