/** A seeded source of integers below a bound, so that every contender sees the same keys. */
export function randomIntegers(seed: number): (bound: number) => number {
  let state = seed;
  return (bound) => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) % bound;
  };
}

/** Lower-case letters, as bytes. */
export function randomLetters(seed: number, length: number): Buffer {
  const draw = randomIntegers(seed * 7919);
  const letters = Buffer.alloc(length);
  for (let at = 0; at < length; at++) letters[at] = 97 + draw(26);
  return letters;
}

export const times = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index));

/** Draws of the numbers below `keys`, where the k-th is wanted about 1/k as often as the first. */
export function skewed(keys: number, draws: number): Int32Array {
  const draw = randomIntegers(keys);
  // The inverse of the distribution's integral, for an exponent of 0.9.
  const top = (keys + 1) ** 0.1 - 1;
  return Int32Array.from({ length: draws }, () => (1 + (top * draw(2 ** 30)) / 2 ** 30) ** 10 - 1);
}
