import { randomIntegers } from './random';

const ROUND_MS = 15;
const WARM_UP_MS = 200;
/** Too many draws for a branch predictor to learn, and enough to cover the largest row. */
const DRAWS = 2 ** 21;

export let sink: unknown;

/** Warms `call` up on keys drawn at random. Gives a function that times one round, in nanoseconds a call. */
export function repeatAtRandom(call: (i: number) => unknown, keys: number, seed = 42): () => number {
  const draw = randomIntegers(seed);
  const order = new Int32Array(DRAWS);
  for (let at = 0; at < DRAWS; at++) order[at] = draw(keys);
  let position = 0;
  let batch = 1;

  function runBatch(from: number, to: number): unknown {
    let last: unknown;
    for (let at = from; at < to; at++) last = call(order[at & (DRAWS - 1)]);
    return last;
  }

  function runFor(milliseconds: number): number {
    const start = performance.now();
    let calls = 0;
    for (let now = start; ;) {
      sink = runBatch(position, position + batch);
      position = (position + batch) & (DRAWS - 1);
      calls += batch;
      const before = now;
      now = performance.now();
      if (now - start >= milliseconds) return ((now - start) * 1e6) / calls;
      if (now - before < 0.5) batch *= 2;
    }
  }

  runFor(WARM_UP_MS);
  return () => runFor(ROUND_MS);
}

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}
