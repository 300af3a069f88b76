const path = require('node:path');
const { buildSync } = require('esbuild');
const { ROOT } = require('./child');

/** The exports of some modules of lib, which the package itself does not expose. */
function loadInternals(...names) {
  const contents = names.map((name) => `export * from './${name}.js';`).join('\n');
  const stdin = { contents, resolveDir: path.join(ROOT, 'build-modules') };
  const [{ text }] = buildSync({
    stdin,
    bundle: true,
    platform: 'node',
    format: 'cjs',
    write: false,
  }).outputFiles;
  const module = {};
  new Function('module', 'require', text)(module, require);
  return module.exports;
}

module.exports = { loadInternals };
