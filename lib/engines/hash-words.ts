const { imul } = Math;

const randomWord = (): number => (Math.random() * 2 ** 32) | 0;
const SEED = randomWord();
const SECRET = randomWord();

/** Scrambles each word with a secret first, so that nobody can pick two whose differences cancel. */
export function absorb(hash: number, word: number): number {
  let scrambled = imul(word ^ SECRET, 0x85ebca6b);
  scrambled ^= scrambled >>> 15;
  const mixed = imul(hash ^ scrambled, 0x9e3779b1);
  return mixed ^ (mixed >>> 16);
}

/** The pure engine's hash, seeded at random. */
export function hashWords(words: Int32Array, from: number, to: number): number {
  let hash = SEED;
  for (let at = from; at < to; at++) hash = absorb(hash, words[at]);
  return absorb(hash, to - from);
}
