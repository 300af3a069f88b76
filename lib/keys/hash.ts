import { describe } from '../support/describe';
import { absorb, hashWords } from '../engine/hash-words';
import { Scratch } from '../engine/scratch';
import { failure, invalidArgument } from '../support/errors';
import { Encoder } from './encoder';
import { hashCodeOf } from './equatables';
import { Refusal } from './refusal';
import { KeyLimit, Walk } from './walk';

const scratch = /* @__PURE__ */ new Scratch();
// Untyped, so that keys that are equal under any option have equal hashes.
const hasher = /* @__PURE__ */ new Encoder(scratch, {
  typed: false,
  portable: false,
  numberFor: (object) => hashCodeOf(object) | 0,
});
const checker = /* @__PURE__ */ new Encoder(scratch, { typed: true, portable: false, numberFor: () => 0 });

function digest(encoder: Encoder, value: unknown): number | Refusal {
  const start = scratch.top;
  const limit = start + KeyLimit.Cells;
  try {
    const refusal = encoder.value(value, new Walk('hashable', limit), 0);
    if (refusal !== undefined) return refusal;
    return scratch.top > limit
      ? new Refusal('tooLarge', value)
      : hashWords(scratch.words, 2 * start, 2 * scratch.top);
  } finally {
    scratch.top = start;
    scratch.trim();
  }
}

/** Whether `clru_cache` takes this value as an argument other than the last. */
export function is_hashable(value: unknown): boolean {
  return typeof digest(checker, value) === 'number';
}

/** Gives a 32-bit integer that is equal for equal keys. It differs in each thread, so do not store it. */
export function hash(value: unknown): number {
  const result = digest(hasher, value);
  if (typeof result === 'number') return result;
  throw failure(
    'ERR_FASTCACHE_UNHASHABLE',
    `Unhashable value: ${result.inside(undefined, 'value').explain()}`,
  );
}

function combine(items: Iterable<unknown>, step: (total: number, itemHash: number) => number): number {
  if (typeof (items as Partial<Iterable<unknown>> | null | undefined)?.[Symbol.iterator] !== 'function') {
    throw invalidArgument(`Expected an iterable, such as an array, not ${describe(items)}.`);
  }
  let total = 0;
  let count = 0;
  for (const item of items) {
    total = step(total, hash(item));
    count++;
  }
  return absorb(total, count);
}

/**
 * Gives one hash for several items, whose order counts.
 * @example hashCode() { return hash_ordered([this.x, this.y]); }
 */
export function hash_ordered(items: Iterable<unknown>): number {
  return combine(items, absorb);
}

/** Gives one hash for several items, whose order does not count. */
export function hash_unordered(items: Iterable<unknown>): number {
  return combine(items, (total, itemHash) => (total + itemHash) | 0);
}
