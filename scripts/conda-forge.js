// @ts-check
// Installs a program from conda-forge, with micromamba.
//
//   node scripts/conda-forge.js FOLDER PACKAGE=VERSION [PLATFORM]

const { spawnSync } = require('node:child_process');

/**
 * @param {string} folder which must not exist yet
 * @param {string} program
 * @param {string} [platform] conda's name for it, if it is not this machine's
 */
function installFromCondaForge(folder, program, platform) {
  const args = ['create', '--yes', '--prefix', folder, '--override-channels', '--channel', 'conda-forge'];
  if (platform !== undefined) args.push('--platform', platform);
  // Its --quiet would hide the errors too.
  const { error, status, stderr } = spawnSync('micromamba', [...args, program], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  if (error !== undefined)
    throw new Error(`Installing ${program} needs micromamba. Put it on the PATH.`, { cause: error });
  if (status !== 0) throw new Error(`micromamba could not install ${program}:\n${stderr}`);
}

if (require.main === module) {
  const [folder = '', program = '', platform] = process.argv.slice(2);
  installFromCondaForge(folder, program, platform);
}

module.exports = { installFromCondaForge };
