const { deepEqual, equal, ok } = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { buildSync } = require('esbuild');
const { sleep } = require('../support/tools');
const { createProject, programOf } = require('./project');

const configFor = (date) => `
  using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (
    services = [(name = "main", worker = (modules = [(name = "main", esModule = embed "out.js")], compatibilityDate = "${date}"))],
    sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
  );`;

// The first is the oldest that the manual allows. By the second, workerd imitates Node's `process`.
for (const date of ['2025-05-05', '2026-12-01']) {
  test(`on workerd of ${date}, a run outlives the request that has started it`, async (t) => {
    const worker = fs.readFileSync(`${__dirname}/worker.mjs`);
    const project = createProject(t, { 'worker.mjs': worker, 'config.capnp': configFor(date) });
    buildSync({
      entryPoints: [project.inside('worker.mjs')],
      outfile: project.inside('out.js'),
      bundle: true,
      format: 'esm',
      // These are Wrangler's.
      conditions: ['workerd', 'worker', 'browser'],
    });
    const workerd = programOf('@cloudflare', 'bin/workerd');
    const { ask } = await project.serve(workerd, ['serve', 'config.capnp', '--control-fd=1']);

    const values = [];
    while (values.length < 8) values.push(await ask('await/stale').finally(() => sleep(50)));
    ok(new Set(values).size >= 4, `it has served ${values}`);
    deepEqual(
      [await ask('start/slow'), await ask('await/slow'), await ask('await/slow')],
      ['early', '1', '1'],
    );
    await ask('start/hung');
    equal(await ask('await/hung'), 'ERR_FASTCACHE_DEADLINE');
  });
}
