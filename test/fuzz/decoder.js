// Damages encoded values at random. Decoding must give a value or throw an Error, and read no cell outside.
//
//   node test/fuzz/decoder.js [seed] [cases]

const assert = require('node:assert');
const { isDeepStrictEqual } = require('node:util');
const { sampleData } = require('../support/data');
const { random } = require('../support/tools');
const { loadInternals } = require('../support/internals');

const { build, readBlueprint, writeBlueprint, blueprintOf, Scratch } = loadInternals(
  'values/deep-copy',
  'values/codec',
  'engine/scratch',
);

const [seed = 1, cases = 20_000] = process.argv.slice(2).map(Number);
const draw = random(seed);
const samples = sampleData();
const scratch = new Scratch();

const value = (depth) =>
  depth > 0 && draw(2) ? [value(depth - 1), { x: value(depth - 1) }] : samples[draw(samples.length)];

function decode(from, to) {
  try {
    const blueprint = readBlueprint(scratch, from, to);
    build(blueprint);
    return { blueprint };
  } catch (error) {
    assert(error instanceof Error);
    return { refused: true };
  }
}

let refused = 0;
for (let index = 0; index < cases; index++) {
  scratch.top = 0;
  const original = blueprintOf(value(2));
  const from = writeBlueprint(original, scratch, Infinity) + 1;
  assert(
    isDeepStrictEqual(decode(from, scratch.top), { blueprint: original }),
    `case ${index} did not come back`,
  );

  const to = draw(8) ? scratch.top : from + draw(scratch.top - from + 1);
  const tail = scratch.take(4);
  for (let damage = 1 + draw(3); damage > 0; damage--) {
    const at = 2 * from + draw(2 * Math.min(to - from, draw(2) ? 12 : Infinity));
    scratch.words[at] = [
      0x7ff80000 + draw(45),
      draw(8),
      draw(2 ** 32),
      -1,
      scratch.words[at] ^ (1 << draw(32)),
    ][draw(5)];
  }
  const outcome = decode(from, to);
  scratch.words.fill(draw(2 ** 32), 2 * to, 2 * tail + 8);
  assert(isDeepStrictEqual(decode(from, to), outcome), `case ${index} read past its end`);
  if (outcome.refused) refused++;
}
assert(refused > 0 && refused < cases);
console.log(`decoder fuzz: seed ${seed}, ${cases} cases, ${refused} refused, no fault`);
