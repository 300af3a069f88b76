// @ts-check
// Makes the prebuild for this platform, and one for each further Linux architecture that is named here or in
// FASTCACHE_CROSS.
//
//   node scripts/prebuilds.js [arm64]

const { execFileSync } = require('node:child_process');
const { removePrebuilds, root } = require('./prebuild-folder');

/** @type {Record<string, string | undefined>} */
const TOOL_PREFIXES = { arm64: 'aarch64-linux-gnu-', x64: 'x86_64-linux-gnu-' };

/**
 * @param {string[]} args
 * @param {NodeJS.ProcessEnv} env
 */
function prebuildify(args, env) {
  const common = ['--napi', '--strip', '--target', process.versions.node];
  if (process.platform === 'linux') common.push('--tag-libc');
  // All output goes to standard error: `npm pack` prints the name of its tarball on standard output.
  execFileSync(process.execPath, [require.resolve('prebuildify/bin.js'), ...common, ...args], {
    cwd: root,
    env: { JOBS: 'max', ...process.env, ...env },
    stdio: ['ignore', 2, 2],
  });
}

const crossTargets = [...process.argv.slice(2), ...(process.env.FASTCACHE_CROSS?.split(',') ?? [])];
const unknown = crossTargets.find((arch) => !TOOL_PREFIXES[arch]);
if (unknown !== undefined) throw new Error(`Cannot cross-compile for '${unknown}'. Name arm64 or x64.`);

removePrebuilds();
for (const arch of crossTargets) {
  const prefix = TOOL_PREFIXES[arch];
  prebuildify(['--arch', arch], {
    CC: `${prefix}gcc`,
    CXX: `${prefix}g++`,
    PREBUILD_STRIP_BIN: `${prefix}strip`,
  });
}
prebuildify([], {});
