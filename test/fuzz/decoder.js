// Damages encoded values at random. Decoding must give a value or throw an Error, and read no cell outside.
//
//   node test/fuzz/decoder.js [seed] [cases]

const assert = require('node:assert');
const { isDeepStrictEqual } = require('node:util');
const { sampleData } = require('../support/data');
const { random } = require('../support/tools');
const { loadInternals } = require('../support/internals');

const { build, blueprintOf, pack, Scratch, Shapes, Unpacker } = loadInternals(
  'values/deep-copy',
  'values/pack',
  'values/shapes',
  'values/unpack',
  'engine/scratch',
);

const [seed = 1, cases = 20_000] = process.argv.slice(2).map(Number);
const draw = random(seed);
const samples = sampleData();
const scratch = new Scratch();

// There is room for only some of the samples' shapes, so that the other records carry their names.
const spellings = [];
const shapes = new Shapes({
  numberOf: (spelling) => (spellings.length < 4 ? spellings.push(spelling) - 1 : undefined),
  at: (number) => spellings[number],
});

const value = (depth) =>
  depth > 0 && draw(2) ? [value(depth - 1), { x: value(depth - 1) }] : samples[draw(samples.length)];

/** Reads in both ways. A value is compared by its blueprint, which shows the objects that occur twice. */
function decode(from, to) {
  const readers = [(unpacker) => build(unpacker.blueprint()), (unpacker) => unpacker.value()];
  return readers.map((read) => {
    let decoded;
    try {
      decoded = read(new Unpacker(scratch, shapes, from, to));
    } catch (error) {
      assert(error instanceof Error);
      return { refused: true };
    }
    return { blueprint: blueprintOf(decoded) };
  });
}

let refused = 0;
for (let index = 0; index < cases; index++) {
  scratch.top = 0;
  const original = blueprintOf(value(2));
  const from = pack(original, scratch, shapes, Infinity) + 1;
  assert(
    isDeepStrictEqual(decode(from, scratch.top), Array(2).fill({ blueprint: original })),
    `case ${index} did not come back`,
  );

  const to = draw(8) ? scratch.top : from + draw(scratch.top - from + 1);
  const tail = scratch.take(4);
  for (let damage = 1 + draw(3); damage > 0; damage--) {
    const at = 8 * from + draw(8 * Math.min(to - from, draw(2) ? 4 : Infinity));
    scratch.bytes[at] = [draw(30), draw(256), 0xff, scratch.bytes[at] ^ (1 << draw(8))][draw(4)];
  }
  const outcome = decode(from, to);
  scratch.words.fill(draw(2 ** 32), 2 * to, 2 * tail + 8);
  assert(isDeepStrictEqual(decode(from, to), outcome), `case ${index} read past its end`);
  if (outcome[0].refused) refused++;
}
assert(refused > 0 && refused < cases);
console.log(`decoder fuzz: seed ${seed}, ${cases} cases, ${refused} refused, no fault`);
