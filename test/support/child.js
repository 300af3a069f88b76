const { spawnSync } = require('node:child_process');
const path = require('node:path');

const ROOT = path.join(__dirname, '..', '..');

function runNode(args, options = {}) {
  const defaults = { cwd: ROOT, encoding: 'utf8', timeout: 400_000, killSignal: 'SIGKILL' };
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, args, { ...defaults, ...options });
  return { status: signal ?? status, stdout, stderr };
}

/**
 * Runs a function in a process of its own, under a time limit, and gives what it returns or resolves to.
 * The function travels as source text: it sees its argument, `require`, `gc` and support/tools.js as `tools`.
 */
function inChild(main, argument, { flags = [], ...options } = {}) {
  const script = `
    globalThis.tools = require('./test/support/tools');
    Promise.resolve((${main})(${JSON.stringify(argument)})).then((result) => console.log(JSON.stringify(result)));`;
  const { status, stdout, stderr } = runNode(['--expose-gc', ...flags, '-e', script], options);
  if (status !== 0 || stdout === '')
    throw new Error(`The child ended with ${status} and no result.\n${stderr}`);
  return JSON.parse(stdout);
}

module.exports = { ROOT, runNode, inChild };
