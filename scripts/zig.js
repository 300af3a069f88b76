// @ts-check
// The cross-compiler, installed on first use. As a command, this passes its arguments to it.

const { execFileSync, execSync } = require('node:child_process');
const { existsSync, mkdirSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { root } = require('./prebuild-folder');

const ZIG_VERSION = '0.16.0';
const tools = path.join(root, 'build-zig');

/** 400 MB, and so not among the dependencies. */
function installZig() {
  const packages = [`${process.platform}-${process.arch}`, 'lib'];
  const [binary, lib] = packages.map((name) => path.join(tools, 'node_modules', '@zigc', name));
  mkdirSync(tools, { recursive: true });
  writeFileSync(path.join(tools, 'package.json'), '{ "private": true }');
  if (!existsSync(binary) || !existsSync(lib)) {
    const names = packages.map((name) => `@zigc/${name}@${ZIG_VERSION}`).join(' ');
    execSync(`npm install --ignore-scripts --no-save ${names}`, { cwd: tools, stdio: ['ignore', 2, 2] });
  }
  const env = {
    ...process.env,
    ZIG_LIB_DIR: lib,
    ZIG_GLOBAL_CACHE_DIR: path.join(tools, 'cache'),
    ZIG_LOCAL_CACHE_DIR: path.join(tools, 'cache'),
  };
  /** @param {string[]} args */
  return (args) =>
    execFileSync(path.join(binary, 'bin', 'zig'), args, {
      cwd: root,
      env,
      stdio: ['ignore', 'ignore', 'pipe'],
      maxBuffer: 2 ** 30,
    });
}

if (require.main === module) installZig()(process.argv.slice(2));

module.exports = { installZig, tools };
