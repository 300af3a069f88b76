// A child process that holds one real package, with its own cache or with fastcache, and times its job when asked.

import { createHash } from 'node:crypto';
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

/** Every output counts here, and all contenders must agree. A timed job only adds up their sizes. */
function digestOfJob(): number {
  const hash = createHash('sha1');
  job((output) => hash.update(`${output}\n`));
  return hash.digest().readUInt32LE();
}

function sizeOfJob(): number {
  let size = 0;
  job((output) => (size += typeof output === 'string' ? output.length : +output));
  return size;
}

const size = sizeOfJob();
for (let i = 1; i < WARM_UP; i++) sizeOfJob();

serveRounds(async () => {
  const start = performance.now();
  for (let i = 0; i < REPEATS; i++) {
    if (sizeOfJob() !== size) throw new Error(`${program.name} is unsteady`);
    // Finalizers are part of the cost.
    await turn();
  }
  return (performance.now() - start) / REPEATS;
}, digestOfJob());
