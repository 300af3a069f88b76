// @ts-check
// Joins the modules that tsc has left in build-modules into the few files of dist, since Node takes about as
// long to find and open a module as to run it.

const { cpSync, readFileSync, rmSync } = require('node:fs');
const path = require('node:path');
const { rollup } = require('rollup');

const root = path.join(__dirname, '..');
const modules = path.join(root, 'build-modules');
const dist = path.join(root, 'dist');
const { version } = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));

const ENTRY_POINTS = ['index', 'pure', 'lodash', 'redis', 'disk'];
/** The modules that lib loads by `require` on first use. */
const LAZY = ['values/deep-copy', 'threads/threads', 'report/report'];

/** @param {string} name */
const moduleFile = (name) => path.join(modules, `${name}.js`);

/** @type {import('rollup').Plugin} */
const fillIn = {
  name: 'fill-in',
  transform: (code) =>
    code
      .replace('PACKAGE_VERSION', JSON.stringify(version))
      .replace(/require\('\.[\w./-]*\/([\w-]+)'\)/g, "require('./$1.js')"),
};

/**
 * All that `fastcache/pure` needs is one file, which the other entry points share.
 * @type {import('rollup').GetManualChunk}
 */
function chunkOf(id, { getModuleInfo }) {
  /** @type {(from: string) => Set<string>} */
  const reachable = (from) => {
    const found = new Set(getModuleInfo(moduleFile(from))?.importedIds);
    for (const next of found)
      for (const imported of getModuleInfo(next)?.importedIds ?? []) found.add(imported);
    return found;
  };
  if (reachable('pure').has(id)) return 'fastcache-core';
  return reachable('index').has(id) ? 'fastcache-native' : undefined;
}

/**
 * Copies a module's declarations, and those that they import.
 * @param {string} name
 */
function copyTypes(name) {
  const file = path.join(modules, `${name}.d.ts`);
  cpSync(file, path.join(dist, `${name}.d.ts`));
  for (const [, imported] of readFileSync(file, 'utf8').matchAll(/from '(\.[^']+)'/g)) {
    copyTypes(path.join(path.dirname(name), imported));
  }
}

/** @param {string[]} names */
async function bundle(names) {
  const build = await rollup({
    input: names.map(moduleFile),
    external: [/^node:/],
    plugins: [fillIn],
    preserveEntrySignatures: 'allow-extension',
    onwarn(warning) {
      throw new Error(warning.message);
    },
  });
  await build.write({
    dir: dist,
    format: 'cjs',
    esModule: true,
    interop: 'esModule',
    generatedCode: { constBindings: true },
    chunkFileNames: '[name].js',
    manualChunks: chunkOf,
  });
}

/**
 * A bundle loads nothing late, and has no report.
 * @type {import('rollup').Plugin}
 */
const forBundlers = {
  name: 'for-bundlers',
  transform(code) {
    const [statement, names, from] = /const (\{.*\}) = require\(('.+')\);/.exec(code) ?? [];
    if (statement) return `import ${names} from ${from};\n${code.replace(statement, '')}`;
    return code.replace(/const report = [^;]+;/, 'const report = undefined;');
  },
};

/** The pure engine as ES modules, of which a bundler takes only those that are used, and as one CommonJS file. */
async function bundleForBundlers() {
  /** @param {string[]} names */
  const read = (...names) =>
    rollup({
      input: names.map(moduleFile),
      plugins: [forBundlers, fillIn],
      treeshake: { moduleSideEffects: false },
    });
  const [oneFile, inModules] = [await read('pure'), await read('pure', 'workerd')];
  await oneFile.write({ file: path.join(dist, 'browser.js'), format: 'cjs', esModule: true });
  await inModules.write({ dir: path.join(dist, 'esm'), preserveModules: true, entryFileNames: '[name].mjs' });
}

async function main() {
  rmSync(dist, { recursive: true, force: true });
  // The lodash replacement stands alone, so that it loads none of the rest.
  await bundle(['lodash']);
  await bundle([...ENTRY_POINTS.filter((name) => name !== 'lodash'), ...LAZY]);
  await bundleForBundlers();
  ENTRY_POINTS.forEach(copyTypes);
}

void main();
