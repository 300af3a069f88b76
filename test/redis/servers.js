// Redis servers of the tests' own, on loopback ports. The benchmark and the demo start theirs here too.

const { execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

const HOST = '127.0.0.1';

async function freePort() {
  const server = net.createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Waits until `test` holds, for at most 20 seconds. */
async function until(test) {
  for (const end = Date.now() + 20_000; !(await test()); await sleep(5)) {
    if (Date.now() > end) throw new Error(`Waited in vain for ${test}`);
  }
}

const startServer = (...flags) => startProcess(flags);

/** With a `configuration`, it is a Sentinel. */
async function startProcess(flags, configuration) {
  const port = await freePort();
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'fastcache-redis-'));
  const file = path.join(folder, 'sentinel.conf');
  if (configuration) fs.writeFileSync(file, configuration);
  let child;
  const kill = () => child.kill('SIGKILL');
  const server = {
    port,
    cli: (...args) =>
      execFileSync('redis-cli', ['-h', HOST, '-p', port, ...args], { encoding: 'utf8' }).trim(),
    async start() {
      child = spawn('redis-server', [
        ...(configuration ? [file, '--sentinel'] : []),
        '--bind',
        HOST,
        '--port',
        port,
        '--save',
        '',
        '--dir',
        folder,
        ...flags,
      ]);
      let log = '';
      child.stdout.on('data', (text) => (log += text));
      await once(child, 'spawn').catch(() =>
        Promise.reject(new Error('This needs redis-server on the PATH.')),
      );
      await until(() => /Ready to accept|\+monitor/.test(log));
    },
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
    kill: async () => kill() && once(child, 'exit'),
    async stop() {
      await server.kill();
      process.off('exit', kill);
      fs.rmSync(folder, { recursive: true });
    },
  };
  process.on('exit', kill);
  await server.start();
  return server;
}

async function startCluster() {
  const nodes = [];
  while (nodes.length < 3)
    nodes.push(await startServer('--cluster-enabled', 'yes', '--cluster-port', await freePort()));
  nodes[0].cli('--cluster', 'create', ...nodes.map(({ port }) => `${HOST}:${port}`), '--cluster-yes');
  await until(() => nodes.every((node) => node.cli('cluster', 'info').includes('cluster_state:ok')));
  return { port: nodes[0].port, nodes, stop: () => Promise.all(nodes.map((node) => node.stop())) };
}

/** A master, its replica, and a Sentinel that knows them as 'main'. */
async function startSentinel() {
  const master = await startServer('--repl-diskless-sync-delay', '0');
  const replica = await startServer('--replicaof', HOST, master.port);
  await until(() => replica.cli('info', 'replication').includes('master_link_status:up'));
  const sentinel = await startProcess([], `sentinel monitor main ${HOST} ${master.port} 1\n`);
  await until(() => /master-link-status\nok/.test(sentinel.cli('sentinel', 'replicas', 'main')));
  const stop = () => Promise.all([sentinel, replica, master].map((server) => server.stop()));
  return { port: sentinel.port, sentinel, master, replica, stop };
}

/** Stands before a server. It counts the commands that pass, and can cut or silence the subscribers' connections. */
async function startProxy({ port }) {
  const pairs = new Set();
  const proxy = { commands: 0, mutesSubscribers: false };
  const server = net.createServer({ noDelay: true }, (near) => {
    const far = net.connect({ port, host: HOST, noDelay: true });
    const pair = { end: () => [near.destroy(), far.destroy(), pairs.delete(pair)] };
    pairs.add(pair);
    near.on('data', (bytes) => {
      pair.subscribes ||= /subscribe/i.test(bytes);
      proxy.commands += String(bytes).match(/\r\neval(sha)?\r\n/gi)?.length ?? 0;
      far.write(bytes);
    });
    far.on('data', (bytes) => (pair.subscribes && proxy.mutesSubscribers) || near.write(bytes));
    for (const socket of [near, far]) socket.on('error', pair.end).on('close', pair.end);
  });
  await once(server.listen(0, HOST), 'listening');
  return Object.assign(proxy, {
    port: server.address().port,
    cutSubscribers: () => pairs.forEach((pair) => pair.subscribes && pair.end()),
    stop: () => (pairs.forEach((pair) => pair.end()), once(server.close(), 'close')),
  });
}

module.exports = { HOST, freePort, startServer, startCluster, startSentinel, startProxy, until };
