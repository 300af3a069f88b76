// @ts-check
// Makes a tarball with a prebuild for every platform, by cross-compiling with Zig, which it installs.
//
//   node scripts/pack-all.js [--no-pack] [target...]

const { execSync } = require('node:child_process');
const { mkdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { parseArgs } = require('node:util');
/** @type {{ include_dir: string, symbols: { v8: Record<string, string[]> } }} */
// @ts-expect-error: it has no types
const headers = require('node-api-headers');
const { removePrebuilds, root } = require('./prebuild-folder');
const { loadZig, tools } = require('./zig');

/** By Zig's name for the target: the file in `prebuilds`. The versions are the oldest that Node 20 runs on. */
const TARGETS = new Map([
  ['x86_64-linux-gnu.2.28', 'linux-x64/fastcache.glibc.node'],
  ['aarch64-linux-gnu.2.28', 'linux-arm64/fastcache.glibc.node'],
  ['x86_64-linux-musl', 'linux-x64/fastcache.musl.node'],
  ['aarch64-linux-musl', 'linux-arm64/fastcache.musl.node'],
  ['aarch64-macos.11.0', 'darwin-arm64/fastcache.node'],
  ['x86_64-macos.10.15', 'darwin-x64/fastcache.node'],
  ['x86_64-windows-gnu', 'win32-x64/fastcache.node'],
]);

/**
 * A DLL names the file that it imports from, but Node-API is in whichever executable is the host: node.exe,
 * Electron or a renamed one. So each function is a jump through a pointer that is looked up on loading.
 */
function writeWindowsThunks() {
  const names = Object.values(headers.symbols.v8).flat();
  const file = path.join(tools, 'node_api_thunks.cc');
  const lines = [
    '#include <windows.h>',
    ...names.flatMap((name) => [
      `extern "C" { FARPROC host_${name} = GetProcAddress(GetModuleHandleW(nullptr), "${name}"); }`,
      `extern "C" __attribute__((naked)) void ${name}() { __asm__("jmp *host_${name}(%rip)"); }`,
    ]),
  ];
  writeFileSync(file, lines.join('\n'));
  return file;
}

/** @param {string} target */
function flagsFor(target) {
  if (target.includes('macos')) return ['-undefined', 'dynamic_lookup'];
  if (target.includes('windows')) return ['-DNOMINMAX', '-DNAPI_EXTERN=', writeWindowsThunks()];
  // Node has a C++ runtime of its own, whose symbols must not take the place of ours.
  const script = path.join(tools, 'exports.map');
  writeFileSync(script, '{ global: napi_register_module_*; node_api_module_*; fastcache_*; local: *; };');
  return ['-dynamic', `-Wl,--version-script=${script}`];
}

const { values, positionals } = parseArgs({
  options: { 'no-pack': { type: 'boolean' } },
  allowPositionals: true,
});
const unknown = positionals.find((target) => !TARGETS.has(target));
if (unknown !== undefined)
  throw new Error(`There is no target '${unknown}'. Name any of ${[...TARGETS.keys()].join(', ')}.`);

/** @type {{ sources: string[], defines: string[] }} */
const { sources, defines } = JSON.parse(readFileSync(path.join(root, 'native', 'sources.gypi'), 'utf8'));
const zig = loadZig();
removePrebuilds();
for (const [target, name] of TARGETS) {
  if (positionals.length > 0 && !positionals.includes(target)) continue;
  console.error(`Building ${name}`);
  // The linker leaves other files beside its output.
  const built = path.join(tools, 'fastcache.node');
  zig([
    ...[
      'c++',
      '-target',
      target,
      '-std=c++17',
      '-O3',
      '-DNDEBUG',
      '-s',
      '-shared',
      '-fPIC',
      '-fvisibility=hidden',
    ],
    ...['native', 'node_modules/node-addon-api', headers.include_dir].map((folder) => `-I${folder}`),
    ...defines.map((define) => `-D${define}`),
    ...sources.map((source) => `native/${source}`),
    ...flagsFor(target),
    ...['-o', built],
  ]);
  const file = path.join(root, 'prebuilds', name);
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, readFileSync(built));
  rmSync(built);
}
// Without scripts, since prepack would replace the prebuilds with this platform's alone.
if (!values['no-pack'])
  execSync('npm run --silent prepare && npm pack --ignore-scripts --silent', { cwd: root, stdio: 'inherit' });
