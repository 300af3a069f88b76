// Members of a fleet for one test: in this process, or each in its own.

const { fork } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const { once } = require('node:events');
const { redis_cache } = require('fastcache/redis');
const { CLIENTS } = require('./clients');
const { until } = require('./servers');

/** For a `describe` block. All members of one test have one prefix, and are gone after it. */
function useMembers(clientName) {
  const ends = [];
  const members = {
    /** The timeout is long unless a test is about it, since the machine may be busy. */
    async join(server, options, clientOptions) {
      const { client, end } = await CLIENTS[clientName](server, clientOptions);
      const errors = [];
      const fleet = redis_cache(client, {
        prefix: members.prefix,
        timeout: 10_000,
        on_error: (error) => errors.push(error),
        ...options,
      });
      ends.push(end, fleet.close);
      return { ...fleet, errors, client };
    },
    /** Runs `main(fleet, data, tools)` in a new process. It travels as source text, and may `process.send` signs. */
    spawn({ port, nodes }, main, data, options) {
      const setup = {
        clientName,
        server: { port, nodes: nodes?.length },
        main: String(main),
        data,
        options: { prefix: members.prefix, timeout: 10_000, ...options },
      };
      const child = fork(__filename, [JSON.stringify(setup)], { execArgv: [] });
      const signs = [];
      const result = new Promise((resolve) => {
        child.on('message', (message) =>
          Object(message) === message ? resolve(message.result) : signs.push(message),
        );
        child.on('exit', (code, signal) => resolve(`ended with ${signal ?? code}`));
      });
      ends.push(() => child.kill('SIGKILL') && once(child, 'exit'));
      return { child, signs, result };
    },
  };
  beforeEach(() => void (members.prefix = randomUUID()));
  afterEach(async () => {
    while (ends.length > 0) await ends.pop()();
  });
  return members;
}

async function runMember({ clientName, server, main, data, options }) {
  process.on('disconnect', () => process.exit());
  const { client } = await CLIENTS[clientName](server);
  const fleet = redis_cache(client, { on_error() {}, ...options });
  process.send({ result: await eval(`(${main})`)(fleet, data, require('../support/tools')) });
}

if (require.main === module) runMember(JSON.parse(process.argv[2]));

/** A function whose runs a test settles itself. `runs.nth(n)` waits for one to start. */
function controlled() {
  const runs = [];
  runs.nth = async (n) => (await until(() => runs.length > n), runs[n]);
  return [runs, () => new Promise((resolve, reject) => runs.push({ resolve, reject }))];
}

module.exports = { useMembers, controlled };
