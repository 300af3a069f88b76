// Real processes that use a folder, for one test.

const { fork } = require('node:child_process');
const { once } = require('node:events');
const { sleep } = require('../support/tools');

/** Gives `spawn`. Its processes are gone after each test. */
function useProcesses() {
  const children = [];
  afterEach(() =>
    Promise.all(children.splice(0).map((child) => child.kill('SIGKILL') && once(child, 'exit'))),
  );

  /**
   * Runs `main(disk, data, tools)` in a new process. It travels as source text, and may `process.send` signs. The
   * process must end by itself. With `waits`, it opens the folder only after `go()`. With `user`, it runs as that.
   */
  return function spawn(folder, main, data, { waits, user, forking, ...options } = {}) {
    const setup = { folder, main: String(main), data, waits, user, options };
    const child = fork(__filename, [JSON.stringify(setup)], { execArgv: ['--expose-gc'], ...forking });
    children.push(child);
    const signs = [];
    let outcome;
    child.on('message', (message) =>
      Object(message) === message ? (outcome = message) : signs.push(message),
    );
    const ended = once(child, 'close').then(([code, signal]) => signal ?? code);
    return {
      child,
      signs,
      ended,
      go: () => child.send('go'),
      /** What `main` has returned. */
      result: ended.then((status) => (status === 0 ? outcome?.result : `ended with ${status}`)),
      async sign(expected) {
        while (!signs.includes(expected)) {
          if (!child.connected) throw new Error(`The process ended without the sign '${expected}'`);
          await sleep(2);
        }
      },
    };
  };
}

async function runProcess({ folder, main, data, waits, user, options }) {
  const { disk_cache } = require('fastcache/disk');
  const tools = { ...require('../support/tools'), folder, faults: [], disk_cache };
  if (user !== undefined) {
    // The driver's files may be out of that user's reach.
    disk_cache('/dev/null', { on_error() {} });
    process.setuid(user);
  }
  if (waits) {
    process.send('ready');
    await once(process, 'message');
  }
  const disk = disk_cache(folder, { on_error: ({ message }) => tools.faults.push(message), ...options });
  process.send({ result: await eval(`(${main})`)(disk, data, tools) });
}

if (require.main === module) runProcess(JSON.parse(process.argv[2]));

module.exports = { useProcesses };
