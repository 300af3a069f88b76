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

const FILES = {
  'worker.mjs': fs.readFileSync(`${__dirname}/worker.mjs`),
  'lazy.mjs':
    "export default { fetch: async (request) => (await import('./worker.mjs')).default.fetch(request) };",
};

/** Wrangler bundles with esbuild, and these conditions. */
const conditions = ['workerd', 'worker', 'browser'];

const BUILDS = {
  esbuild(project, entry) {
    const [input, outfile] = [project.inside(entry), project.inside('out.js')];
    buildSync({ entryPoints: [input], outfile, bundle: true, format: 'esm', conditions });
  },
  Vite(project, entry) {
    const ssr = { target: 'webworker', noExternal: true, resolve: { conditions } };
    project.write({ 'vite.config.mjs': `export default ${JSON.stringify({ ssr })};` });
    project.node('node_modules/vite/bin/vite.js', 'build', '--ssr', entry);
    fs.cpSync(project.inside('dist', fs.readdirSync(project.inside('dist'))[0]), project.inside('out.js'));
  },
};

// The first date is the oldest that the manual allows. By the second, workerd imitates Node's `process`.
for (const [date, bundler, entry] of [
  ['2025-05-05', 'esbuild', 'worker.mjs'],
  ['2025-05-05', 'esbuild', 'lazy.mjs'],
  ['2026-12-01', 'esbuild', 'lazy.mjs'],
  ['2026-12-01', 'Vite', 'worker.mjs'],
]) {
  test(`on workerd of ${date}, runs outlive their requests: ${entry} by ${bundler}`, async (t) => {
    const project = createProject(t, { ...FILES, 'config.capnp': configFor(date) });
    BUILDS[bundler](project, entry);
    const workerd = programOf('@cloudflare', 'bin/workerd');
    const { ask } = await project.serve(workerd, ['serve', 'config.capnp', '--control-fd=1']);
    // The manual names this limit: there, runs may be lost until a request has waited for one.
    if (date < '2026' && entry === 'lazy.mjs') await ask('start/warm').then(() => ask('await/stale'));

    for (const [name, result] of Object.entries({
      slow: '1',
      thenable: 'rows',
      hung: 'ERR_FASTCACHE_DEADLINE',
    }))
      deepEqual([await ask(`start/${name}`), await ask(`await/${name}`)], ['early', result]);
    equal(await ask('await/slow'), '1');
    const values = [];
    while (values.length < 8) values.push(await ask('await/stale').finally(() => sleep(50)));
    ok(new Set(values).size >= 4, `it has served ${values}`);
  });
}
