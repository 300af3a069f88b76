import { imul } from '../support/built-ins';

const randomWord = (): number => (Math.random() * 2 ** 32) | 0;
const SEED = randomWord();
const SECRET = randomWord();
const LONG_KEY = 16;

/** Scrambles each word with a secret first, so that nobody can pick two whose differences cancel. */
export function absorb(hash: number, word: number): number {
  let scrambled = imul(word ^ SECRET, 0x85ebca6b);
  scrambled ^= scrambled >>> 15;
  const mixed = imul(hash ^ scrambled, 0x9e3779b1);
  return mixed ^ (mixed >>> 16);
}

/** Four independent hashes let the CPU work on several words at once. */
function hashInParallel(words: Int32Array, from: number, to: number): number {
  let a = SEED;
  let b = SEED;
  let c = SEED;
  let d = SEED;
  for (let at = from; at < to; at += 4) {
    a = absorb(a, words[at]);
    b = absorb(b, words[at + 1]);
    c = absorb(c, words[at + 2]);
    d = absorb(d, words[at + 3]);
  }
  return absorb(absorb(absorb(a, b), c), d);
}

/** The pure engine's hash, seeded at random. */
export function hashWords(words: Int32Array, from: number, to: number): number {
  const bulk = to - from < LONG_KEY ? 0 : (to - from) & ~3;
  let hash = bulk === 0 ? SEED : hashInParallel(words, from, from + bulk);
  for (let at = from + bulk; at < to; at++) hash = absorb(hash, words[at]);
  return absorb(hash, to - from);
}
