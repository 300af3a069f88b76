// A user's project, with fastcache installed beside the real tools.

const { equal } = require('node:assert/strict');
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT } = require('../support/child');

const PLATFORM = `${process.platform}-${process.arch}`;
const QUIET = { NEXT_TELEMETRY_DISABLED: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' };

/** Makes a project with these files, for one test. */
function createProject(t, files = {}) {
  const folder = fs.mkdtempSync(path.join(require('node:os').tmpdir(), 'fastcache-project-'));
  const servers = [];
  t.after(async () => {
    await Promise.all(servers.map((server) => server.kill('SIGKILL') && once(server, 'exit')));
    fs.rmSync(folder, { recursive: true, force: true });
  });
  const inside = (...names) => path.join(folder, ...names);
  const copy = (from, to) =>
    fs.cpSync(path.join(ROOT, from), inside('node_modules', to), { recursive: true });

  // Tools take a linked package for the project's own code, so these are real files.
  if (spawnSync('cp', ['-al', path.join(__dirname, 'node_modules'), folder]).status !== 0)
    copy('test/toolchains/node_modules', '.');
  copy('package.json', 'fastcache/package.json');
  copy('dist', 'fastcache/dist');
  copy('build/Release/fastcache.node', `fastcache/prebuilds/${PLATFORM}/fastcache.node`);
  if (!fs.existsSync(inside('node_modules/node-gyp-build')))
    copy('node_modules/node-gyp-build', 'node-gyp-build');

  function write(more) {
    for (const [name, text] of Object.entries(more)) {
      fs.mkdirSync(path.dirname(inside(name)), { recursive: true });
      fs.writeFileSync(inside(name), text);
    }
  }
  write({ 'package.json': '{ "private": true }', ...files });

  // Node's test runner leaves a variable that would make children report to it.
  const env = { ...process.env, ...QUIET, NODE_TEST_CONTEXT: undefined, DENO_DIR: inside('.deno') };

  /** Runs a command that must succeed. */
  function run(command, ...args) {
    const { status, stdout, stderr } = spawnSync(command, args, {
      cwd: folder,
      env,
      encoding: 'utf8',
      timeout: 240_000,
    });
    equal(status, 0, `${args.join(' ')}\n${stdout}\n${stderr}`);
    return { stdout: stdout.trim(), stderr };
  }

  /** Starts a server that prints its port. Gives a way to ask it, and all that it has printed. */
  async function serve(command, args, more = {}) {
    const server = spawn(command, args, { cwd: folder, env: { ...env, ...more } });
    servers.push(server);
    let output = '';
    const port = await new Promise((resolve, reject) => {
      server.once('exit', () => reject(new Error(output)));
      for (const stream of [server.stdout, server.stderr]) {
        stream.on('data', (text) => {
          const found = /(?:127\.0\.0\.1:|"port":)(\d+)/.exec((output += text));
          if (found) resolve(found[1]);
        });
      }
    });
    const ask = async (route, options) => (await fetch(`http://127.0.0.1:${port}/${route}`, options)).text();
    return { ask, output: () => output };
  }

  return { inside, write, run, serve, node: (...args) => run(process.execPath, ...args) };
}

/** The program in the package for this platform, which the install script would have linked. */
function programOf(scope, file) {
  const modules = path.join(__dirname, 'node_modules', scope);
  return path.join(modules, fs.readdirSync(modules)[0], file);
}

module.exports = { createProject, programOf };
