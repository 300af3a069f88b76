// A child process that holds one real package, with its own cache or with fastcache, and times its job when asked.

import Module, { createRequire } from 'node:module';
import { join, sep } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { type Edit, PROGRAMS } from './program-rows';
import { PACKAGES } from './programs';
import { serveRounds } from './rounds';

/** Jobs before the first sample, and in each. Several give a sample its share of the full collections. */
const WARM_UP = 5;
const REPEATS = 3;

const [index, entry] = process.argv.slice(2);
const program = PROGRAMS[Number(index)];
const memoize = entry === 'own' ? undefined : (require(entry) as typeof import('fastcache')).memoize;

function edit(source: string, edits: Edit[]): string {
  return edits.reduce((text, [find, replacement]) => {
    const edited = memoize ? text.replace(find, replacement) : text;
    if (memoize && edited === text)
      throw new Error(`${program.name}: there is no ${String(find)} to replace`);
    return edited;
  }, source);
}

/** Edits files as they are loaded, and gives the names of those that are still to come. */
function editOnLoad(edits: Record<string, Edit[]>): Set<string> {
  type Compile = (this: unknown, source: string, file: string) => unknown;
  const modules = Module.prototype as unknown as { _compile: Compile };
  const { _compile: compile } = modules;
  const toCome = new Set(Object.keys(edits));
  modules._compile = function (source, file) {
    const name = [...toCome].find((end) => file.endsWith(end.replaceAll('/', sep)));
    return compile.call(
      this,
      name !== undefined && toCome.delete(name) ? edit(source, edits[name]) : source,
      file,
    );
  };
  return toCome;
}

process.env.NODE_ENV = 'production';
Object.assign(globalThis, { memoize });
const toCome = editOnLoad(program.edits ?? {});
const job = program.prepare({ load: createRequire(join(PACKAGES, 'package.json')), edit, memoize });
if (toCome.size > 0) throw new Error(`${program.name} has not loaded ${[...toCome].join(', ')}`);
const checksum = job();
for (let i = 0; i < WARM_UP; i++) job();

serveRounds(async () => {
  const start = performance.now();
  for (let i = 0; i < REPEATS; i++) {
    if (job() !== checksum) throw new Error(`${program.name} is unsteady`);
    // Finalizers are part of the cost.
    await turn();
  }
  return (performance.now() - start) / REPEATS;
}, checksum);
