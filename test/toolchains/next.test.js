const { deepEqual, doesNotMatch, equal, match, notEqual } = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { HOST, freePort } = require('../redis/servers');
const { filesOf } = require('../support/pages');
const { createProject } = require('./project');

const NEXT = 'node_modules/next/dist/bin/next';

const { 'next.config.mjs': config, ...fromManual } = filesOf('docs/deploying.md');
const APP = {
  ...fromManual,
  'app/layout.js': 'export default ({ children }) => <html><body>{children}</body></html>;',
  'app/api/clear/route.js': `
    import { clear_all } from 'fastcache/pure';
    export const POST = () => Response.json(clear_all() ?? null);`,
  'app/api/engine/route.js': `
    import { engine, memoize } from 'fastcache';
    export const POST = () => Response.json([engine, engine === 'native' && memoize(Math.abs, { shared: 'abs' })(-1)]);`,
  'app/api/edge-warning/route.js': `
    import { memoize } from 'fastcache';
    export const runtime = 'edge';
    const f = memoize(async () => 1, { objects: 'value', unhashable: 'warning', ttl: 1000, tags: () => ['t'] });
    const cycle = [];
    cycle.push(cycle);
    export const GET = async () => Response.json((await f(cycle)) + (await f()));`,
};

const start = async (project) =>
  project.serve(process.execPath, [NEXT, 'start', '-H', HOST, '-p', await freePort()]);

async function checkApp({ ask }) {
  const post = (route) => ask(route, { method: 'POST' });
  const loadedAt = async () => /Loaded at (\d+)/.exec(await ask('user/7'))[1];
  const first = await loadedAt();
  equal(await loadedAt(), first);
  const [script] = /_next\/static\/[^"]+\.js/.exec(await ask('user/7'));
  match(await ask(script), /TURBOPACK|webpack/);
  equal(await post('api/user/7'), '{"dropped":1}');
  const second = await loadedAt();
  notEqual(second, first);
  await post('api/clear');
  notEqual(await loadedAt(), second);
  deepEqual([await ask('api/edge'), await ask('api/edge-warning')], ['144', '2']);
  return JSON.parse(await post('api/engine'));
}

for (const bundler of ['--turbopack', '--webpack']) {
  test(`with ${bundler} and no settings, changes reach every copy, and one warning says what to set`, async (t) => {
    const project = createProject(t, APP);
    const { stdout, stderr } = project.node(NEXT, 'build', bundler);
    doesNotMatch(stdout + stderr, /C\+\+|Node\.js API/);
    const server = await start(project);
    deepEqual(await checkApp(server), ['js', false]);
    equal(server.output().match(/FASTCACHE_NO_ADDON/g).length, 1);
    match(server.output(), /serverExternalPackages/);
  });
}

test("with the README's setting, it runs the addon", async (t) => {
  const project = createProject(t, { ...APP, ...filesOf('README.md') });
  project.node(NEXT, 'build');
  deepEqual(await checkApp(await start(project)), ['native', 1]);
});

test("with the manual's settings, the standalone output runs the addon", async (t) => {
  const project = createProject(t, { ...APP, 'next.config.mjs': config });
  const { stdout, stderr } = project.node(NEXT, 'build');
  doesNotMatch(stdout + stderr, /FASTCACHE|Node\.js API/);
  project.run('cp', '-r', '.next/static', '.next/standalone/.next/');
  fs.rmSync(project.inside('node_modules'), { recursive: true });
  const address = { HOSTNAME: HOST, PORT: await freePort() };
  const server = await project.serve(process.execPath, ['.next/standalone/server.js'], address);
  deepEqual(await checkApp(server), ['native', 1]);
});
