const { deepEqual, doesNotMatch, equal, match } = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { runInNewContext } = require('node:vm');
const { filesOf } = require('../support/pages');
const { createProject, programOf } = require('./project');

const BUN = programOf('@oven', 'bin/bun');
const VITE = 'node_modules/vite/bin/vite.js';
const FILES = {
  ...filesOf('docs/deploying.md'),
  'main.mjs': "import { engine, memoize } from 'fastcache'; console.log(memoize(String)(engine));",
};
const NATIVE = { stdout: 'native', stderr: '' };

function checkWarning({ stdout, stderr }) {
  equal(stdout, 'js');
  equal(stderr.match(/Mark fastcache as external/g).length, 1);
  doesNotMatch(stderr, /compiler/);
}

function checkInBrowser(file) {
  const printed = [];
  const print = (text) => printed.push(text);
  runInNewContext(fs.readFileSync(file, 'utf8'), { performance, console: { log: print, warn: print } });
  deepEqual(printed, ['js']);
}

test('the files that @vercel/nft picks are enough for `shared`', async (t) => {
  const main = "console.log(require('fastcache').memoize(String, { shared: 'a', copy: true })('native'))";
  const project = createProject(t, { 'main.js': main });
  const { fileList } = await require('@vercel/nft').nodeFileTrace([project.inside('main.js')], {
    base: project.inside(),
  });
  for (const file of fileList) fs.cpSync(project.inside(file), project.inside('traced', file));
  fs.rmSync(project.inside('node_modules'), { recursive: true });
  deepEqual(project.node('traced/main.js'), NATIVE);
});

test('bun build runs the addon if the package is external, and otherwise says so', (t) => {
  const project = createProject(t, FILES);
  project.run(BUN, 'build', 'main.mjs', '--target=bun', '--external', 'fastcache', '--outfile=external.js');
  deepEqual(project.run(BUN, 'external.js'), NATIVE);
  for (const target of ['bun', 'node'])
    project.run(BUN, 'build', 'main.mjs', `--target=${target}`, `--outfile=${target}.mjs`);
  fs.rmSync(project.inside('node_modules/fastcache'), { recursive: true });
  checkWarning(project.run(BUN, 'bun.mjs'));
  checkWarning(project.node('node.mjs'));
});

test('Vite runs the addon on a server, and the pure engine in a browser', (t) => {
  const { 'vite.config.mjs': config, ...files } = FILES;
  const project = createProject(t, files);
  const runOnServer = () => (project.node(VITE, 'build', '--ssr', 'main.mjs'), project.node('dist/main.mjs'));
  deepEqual(runOnServer(), NATIVE);
  project.write({ 'vite.config.mjs': config });
  deepEqual(runOnServer(), NATIVE);
  project.write({ 'vite.config.mjs': 'export default { ssr: { noExternal: true } };' });
  checkWarning(runOnServer());
  const lib = { entry: 'main.mjs', formats: ['iife'], name: 'app', fileName: 'app' };
  project.write({ 'vite.config.mjs': `export default ${JSON.stringify({ build: { lib } })};` });
  project.node(VITE, 'build');
  checkInBrowser(project.inside('dist/app.iife.js'));
});

test('webpack does too', (t) => {
  const project = createProject(t, FILES);
  const build = (config) =>
    project.node(
      '-e',
      `require('webpack')({ mode: 'production', entry: './main.mjs', ...${config} }, (error, stats) =>
         console.log(error ?? stats.toString('errors-only')))`,
    ).stdout;
  equal(build("require('./webpack.config.js')"), '');
  deepEqual(project.node('dist/main.js'), NATIVE);
  equal(build("{ target: 'node' }"), '');
  checkWarning(project.node('dist/main.js'));
  equal(build("{ target: 'web' }"), '');
  checkInBrowser(project.inside('dist/main.js'));
});

test('Deno runs the pure engine with no permissions, and the addon with three', (t) => {
  const project = createProject(t, {
    ...FILES,
    'pure.mjs': FILES['main.mjs'].replace('fastcache', '$&/pure'),
  });
  const deno = (...args) => project.run(programOf('@deno', 'deno'), 'run', '--no-remote', ...args);
  deepEqual(deno('pure.mjs'), { stdout: 'js', stderr: '' });
  match(deno('main.mjs').stderr, /Deno needs --allow-env, --allow-read and --allow-ffi/);
  deepEqual(deno('--allow-env', '--allow-read', '--allow-ffi', 'main.mjs'), NATIVE);
});

test('Bun and Deno have clocks for `shared`, and share a folder', (t) => {
  const main = `
    import { memoize } from 'fastcache';
    import { disk_cache } from 'fastcache/disk';
    const shared = memoize(async (n) => n, { shared: 'a', ttl: 60_000 });
    const onDisk = disk_cache('cache').memoize(() => (globalThis.Bun ? 'Bun' : 'Deno'), { name: 'f', ttl: 60_000 });
    console.log([await shared(1), await shared(1), shared.cache_info().hits, onDisk()].join());`;
  const project = createProject(t, { 'main.mjs': main });
  const expected = { stdout: '1,1,1,Bun', stderr: '' };
  deepEqual(project.run(BUN, 'main.mjs'), expected);
  deepEqual(project.run(programOf('@deno', 'deno'), 'run', '--no-remote', '-A', 'main.mjs'), expected);
});

test('`require` works under the workerd condition, as a test runner may set it', (t) => {
  const script = "require('fastcache').memoize(String)(require('fastcache').engine)";
  const flags = ['--conditions=workerd', '--conditions=browser', '--no-experimental-require-module'];
  equal(createProject(t).node(...flags, '-p', script).stdout, 'js');
});
