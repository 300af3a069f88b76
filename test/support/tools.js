// For code in child processes and their workers, which has this module as the global `tools`.

const { setTimeout: sleep } = require('node:timers/promises');
const { Worker } = require('node:worker_threads');

/**
 * Starts a worker on a function, which travels as source text. `result` is what the function returns, and
 * comes once the worker has ended. `exited` never rejects.
 */
function spawn(main, data) {
  const worker = new Worker(
    `globalThis.tools = require(${JSON.stringify(__filename)});
     const { parentPort, workerData } = require('node:worker_threads');
     Promise.resolve((${main})(workerData)).then((result) => parentPort.postMessage(result));`,
    { eval: true, workerData: data },
  );
  let outcome = () => Promise.reject(new Error('The worker ended without a result'));
  worker.on('message', (value) => (outcome = () => value));
  worker.on('error', (error) => (outcome = () => Promise.reject(error)));
  const exited = new Promise((resolve) => worker.once('exit', resolve));
  return {
    exited,
    terminate: () => worker.terminate(),
    get result() {
      return exited.then(() => outcome());
    },
  };
}

/** The results of `count` workers on one function. Each gets its `index` beside the data. */
const pool = (count, main, data) =>
  Promise.all(Array.from({ length: count }, (_, index) => spawn(main, { ...data, index }).result));

/** A counter that threads can raise and wait for. */
const gate = () => new Int32Array(new SharedArrayBuffer(4));

function raise(counter) {
  const value = Atomics.add(counter, 0, 1) + 1;
  Atomics.notify(counter, 0);
  return value;
}

function reach(counter, target = 1) {
  for (let value; (value = Atomics.load(counter, 0)) < target;) Atomics.wait(counter, 0, value);
}

async function reachAsync(counter, target = 1) {
  while (Atomics.load(counter, 0) < target) await sleep(1);
}

/** Blocks until `count` threads have come. */
function barrier(counter, count) {
  raise(counter);
  reach(counter, count);
}

/** Collects garbage and lets finalizers run. Gives the memory in use then. */
async function settle() {
  for (let pass = 0; pass < 4; pass++) {
    await sleep(10);
    globalThis.gc();
  }
  await sleep(10);
  return process.memoryUsage();
}

/** Grows V8's heap to its working size, which it keeps, so that this is not mistaken for a cache's memory. */
function warmHeap() {
  const survivors = new Array(20_000);
  for (let i = 0; i < 5e6; i++) survivors[i % survivors.length] = new Array(20);
}

/** A seeded source of integers below a bound. */
function random(seed) {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
}

module.exports = { sleep, spawn, pool, gate, raise, reach, reachAsync, barrier, settle, warmHeap, random };
