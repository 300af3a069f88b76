// Calls the addon's own exports with wrong types, stale handles, false lengths and hostile buffers, while
// another thread scribbles on them. Meant to run under sanitizers: see scripts/sanitize.sh.
//
//   node --expose-gc test/fuzz/addon.js [seed] [calls]

const assert = require('node:assert');
const path = require('node:path');
const { random, settle, spawn } = require('../support/tools');

const addon = require('node-gyp-build')(path.join(__dirname, '..', '..'));
const [seed = 1, calls = 200_000] = process.argv.slice(2).map(Number);
const draw = random(seed);
const pick = (list) => list[draw(list.length)];
const sharedWords = (length) => new Int32Array(new SharedArrayBuffer(4 * length));

const EDGES = [
  -1,
  -0,
  0.5,
  255,
  256,
  2047,
  2048,
  2049,
  4096,
  2 ** 26,
  2 ** 31 - 1,
  2 ** 31,
  2 ** 32 - 1,
  2 ** 53,
  2 ** 64,
  Infinity,
  NaN,
];
const small = () => draw(pick([3, 3, 12, 300]));
const number = () => (draw(12) ? small() : pick(EDGES));
const text = () => pick(['', 'a', 'b', 'c', '\ud800', 'x'.repeat(draw(3000))]);
const name = () => `fuzz ${draw(6)}`;
const flag = () => draw(2) === 0;

function oddBuffer() {
  const detached = new Int32Array(9000);
  structuredClone(detached.buffer, { transfer: [detached.buffer] });
  const shrunk = new Uint8Array(new ArrayBuffer(64, { maxByteLength: 64 }), 8, 32);
  shrunk.buffer.resize(4);
  const growable = new Int32Array(new SharedArrayBuffer(64, { maxByteLength: 2 ** 16 }));
  const odd = [
    detached,
    new Uint8Array(detached.length),
    shrunk,
    growable,
    new Int32Array(9000),
    sharedWords(9000).subarray(1),
  ];
  return pick([
    ...odd,
    sharedWords(draw(40)),
    new Uint8Array(draw(5000)),
    new DataView(new ArrayBuffer(8)),
    new SharedArrayBuffer(64),
  ]);
}

const trap = () => assert.fail('The addon ran code of the caller');
const junk = () =>
  pick([
    number,
    number,
    text,
    flag,
    oddBuffer,
    () => undefined,
    () => null,
    () => 1n,
    Symbol,
    () => ({ valueOf: trap, toString: trap }),
    () => Date,
  ])();

function openSession() {
  const session = {
    control: sharedWords(16),
    reply: sharedWords(28),
    scratch: sharedWords(512),
    mailbox: sharedWords(8256),
  };
  session.core = addon.open(session.control, session.reply);
  session.core.useScratch(session.scratch);
  session.core.createTable(300);
  session.core.declare('fuzz', 'options', 4, 1e5, 'source');
  session.core.connect('fuzz', session.mailbox);
  session.buffers = [session.control, session.reply, session.scratch, session.mailbox];
  return session;
}

/** Arguments that are mostly right, or few calls would get past the first check. */
function argumentsFor(session) {
  const offset = () => 20 * draw(4);
  const handle = () => draw(3);
  const ticket = () => Math.max(0, new Float64Array(session.reply.buffer)[0] - pick([0, 0, 0, 1, 2]));
  const timeout = () => pick([0, 1, Infinity]);
  const buffer = () => pick(session.buffers);
  return {
    useScratch: [() => (draw(8) ? session.scratch : buffer())],
    copyString: [number, text, number],
    copyBytes: [
      number,
      () => (flag() ? new Uint8Array(number() & 4095) : new Uint8Array(buffer().buffer, 3, 60)),
    ],
    ...{ find: [], drop: [], openClock: [], readClock: [] },
    ...{ createTable: [number], destroyTable: [() => draw(300)] },
    declare: [name, () => 'options', number, () => pick([1, 900, 1e5]), () => 'source'],
    connect: [name, () => (draw(8) ? session.mailbox : buffer())],
    ...{
      begin: [handle, offset, () => draw(4), timeout],
      wait: [ticket, timeout],
      finish: [ticket, offset, timeout, flag],
      abandon: [ticket, small],
      ...{
        detach: [ticket],
        withdraw: [ticket],
        unwind: [],
        takeWoken: [handle],
        checkThreads: [handle],
        numberOfShape: [handle, text],
        shapeAt: [handle, number],
        isInOtherInstall: [name],
      },
    },
    ...{
      copyFound: [number],
      has: [handle, offset],
      peek: [handle, offset],
      set: [handle, offset, offset, timeout],
      erase: [handle, offset],
    },
    ...{ clear: [small], count: [handle], countUncached: [handle, flag, flag, flag], mergeHits: [handle] },
    withLock: [handle, () => () => [step(session), draw(4) || assert.fail('planned')]],
  };
}

function scribble({ control, scratch, mailbox, buffers }) {
  const offset = 20 * draw(4);
  scratch.set([pick([0, 1, 1, 1, 5, 5, 17]), draw(8) ? scratch[2 * offset + 1] : 0, draw(6)], 2 * offset);
  if (flag()) control.set([draw(3), draw(8) ? offset : small(), small(), flag() ? 0 : small()]);
  if (draw(3) === 0) mailbox.set([pick([1, 1, 300, 4096]), small()]);
  const target = pick(buffers);
  if (draw(10) === 0) target[Math.min(small(), target.length - 1)] = number();
  if (draw(2000) === 0) target.forEach((_, at) => (target[at] = flag() ? number() : draw(2 ** 32)));
}

/** What must come just before some exports, for them to have anything to do. */
const PRELUDES = {
  wait: (core) => [core.erase(0, 0), core.begin(0, 0, 1, Infinity), core.begin(0, 0, 1, Infinity)],
  finish: (core) => [core.erase(0, 0), core.begin(0, 0, draw(4), 0)],
  abandon: (core) => core.begin(0, 0, 2, 0),
  copyFound: (core) => [core.set(0, 0, 20, Infinity), core.peek(0, 0)],
};

const accepted = new Map();

function step(session) {
  const makers = (session.makers ??= argumentsFor(session));
  const exported = draw(3) ? pick(Object.keys(session.core)) : 'find';
  if (flag()) PRELUDES[exported]?.(session.core);
  const args = makers[exported].map((make) => (draw(15) ? make() : junk()));
  // A high slot is valid, and would only make the fuzzer wait for gigabytes of zeros.
  if (exported === 'createTable' && typeof args[0] === 'number') args[0] = Math.min(args[0], 5000);
  if (draw(30) === 0) args.length = draw(8);
  scribble(session);
  try {
    const answer = session.core[exported](...args) ?? session.control[4];
    if (!(answer < 0)) accepted.set(exported, (accepted.get(exported) ?? 0) + 1);
  } catch (error) {
    if (exported !== 'withLock' || error.message !== 'planned') throw error;
  }
}

function startScribbler({ buffers }) {
  const forever = ({ buffers, seed }) => {
    const draw = globalThis.tools.random(seed);
    for (const pause = globalThis.tools.gate(); ; Atomics.wait(pause, 0, 0, 0.05)) {
      for (const buffer of buffers)
        for (let i = 0; i < 200; i++)
          buffer[draw(Math.min(buffer.length, 130))] = draw(4) ? draw(9) : draw(2 ** 32);
    }
  };
  return spawn(forever, { buffers, seed });
}

async function main() {
  const ROUND = 10_000;
  for (let round = 0; round * ROUND < calls; round++) {
    const sessions = [openSession(), openSession()];
    const scribbler = round % 4 === 3 && startScribbler(sessions[0]);
    for (let i = 0; i < ROUND; i++) step(pick(sessions));
    for (let i = 0; i < 20; i++) addon.open(flag() ? sharedWords(16) : junk(), junk());
    if (scribbler) await scribbler.terminate();
    if (round % 5 === 0) await settle();
  }
  const neglected = Object.keys(openSession().core).filter((exported) => !(accepted.get(exported) > 10));
  assert.deepStrictEqual(neglected, [], 'The fuzzer hardly got past the checks of these exports');
  const total = [...accepted.values()].reduce((sum, count) => sum + count);
  console.log(`addon fuzz: seed ${seed}, ${calls} calls, ${total} accepted, no fault`);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
