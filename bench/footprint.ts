// What a program pays apart from its calls: time to load, bytes to ship, and stack.

import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { figure, printTable, progress, ratio } from './report';
import { median } from './timing';

const LOADS = 31;

const FIRST_CALLS: Record<string, string> = {
  fastcache: "require('fastcache').memoize((n) => n)(1)",
  'fastcache/pure': "require('fastcache/pure').memoize((n) => n)(1)",
  'lru-cache': "new (require('lru-cache').LRUCache)({ max: 9 }).set(1, 1).get(1)",
};

const MAP_WRAPPERS: Record<string, string> = {
  n: '(fn, m = new Map()) => (n) => { let v = m.get(n); if (v === undefined) m.set(n, (v = fn(n))); return v; }',
  'n, k':
    '(fn, m = new Map()) => (n, k) => { const s = `${n}|${k}`; let v = m.get(s); if (v === undefined) m.set(s, (v = fn(n, k))); return v; }',
};

/** The number that a script prints, in a new process. */
const evaluate = (script: string): number =>
  Number(execFileSync(process.execPath, ['-e', script], { cwd: `${__dirname}/../..`, encoding: 'utf8' }));

function measureLoads(): void {
  const names = Object.keys(FIRST_CALLS);
  const samples = names.map((): number[] => []);
  for (let round = 0; round < LOADS; round++) {
    for (const [at, name] of names.entries()) {
      // The first package that a process resolves also pays for starting the resolver.
      const timed = `require.resolve('lodash'); const t = process.hrtime.bigint(); ${FIRST_CALLS[name]};`;
      samples[at].push(
        evaluate(`${timed} const ns = process.hrtime.bigint() - t; console.log(Number(ns) / 1e6)`),
      );
    }
  }
  const times = samples.map(median);
  const lines = names.map((name, at) => [
    name,
    figure(times[at]),
    ratio(times[at] / times[names.length - 1]),
  ]);
  printTable('Loading, and a first call', ['entry point', 'ms', 'time vs lru-cache'], lines);
}

function measureBundle(): void {
  const contents = "import { memoize } from 'fastcache'; globalThis.memoize = memoize;";
  const stdin = { contents, resolveDir: __dirname };
  const [bundle] = buildSync({ stdin, bundle: true, minify: true, write: false }).outputFiles;
  const sizes = [bundle.contents, gzipSync(bundle.contents)].map(({ length }) => figure(length / 1000));
  printTable('A browser bundle', ['kB', 'minified', 'gzipped'], [['memoize', ...sizes]]);
}

function measureDepth(): void {
  const lines = Object.entries(MAP_WRAPPERS).map(([parameters, wrapper]) => {
    const [ours, map] = ["require('fastcache').memoize", wrapper].map((memoize) =>
      evaluate(`
        let depth = 0;
        const f = (${memoize})((${parameters}) => ((depth = n), f(${parameters.replace('n', 'n + 1')}) + 1));
        try { f(${parameters.replace(/\w/g, '0')}); } catch { console.log(depth); }`),
    );
    return [`f(${parameters})`, figure(ours), figure(map), `${Math.round((100 * ours) / map)}%`];
  });
  printTable('Recursion', ['levels', 'fastcache', 'a Map by hand', 'share'], lines);
}

export function measureFootprint(): void {
  progress('footprint');
  measureLoads();
  measureBundle();
  measureDepth();
}
