// @ts-check

const { readdirSync, rmSync } = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');

/** Comes first in each build, so that no tarball can hold a stale binary. */
function removePrebuilds() {
  for (const entry of readdirSync(path.join(root, 'prebuilds'), { withFileTypes: true })) {
    if (entry.isDirectory()) rmSync(path.join(root, 'prebuilds', entry.name), { recursive: true });
  }
}

module.exports = { root, removePrebuilds };
