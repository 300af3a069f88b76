import { NOT_KEPT } from '../cache/policy';
import type { Address } from '../remote/addresses';
import type { Result } from '../remote/backend';
import { storeError } from '../remote/errors';
import { MOST_BYTES, writeBody } from './body';
import type { StoredForm } from './server';

/** How one function's results are stored. */
export interface Storing {
  readonly name: string;
  /** How long an entry is kept after it has expired. */
  readonly grace: number;
  /** Whether an entry must say how long it was fresh, since a background refresh needs that and `ttl` cannot tell. */
  readonly recordsLife: boolean;
}

/** Every key expires. */
const YEAR = 365 * 86_400_000;

const wholeTime = (time: number): number => Math.ceil(Math.min(Math.max(time, 0), YEAR));

/** The body is empty if the result is too large. */
export function storedFormOf(
  { digest }: Address,
  result: Result,
  { grace, recordsLife }: Storing,
): StoredForm {
  const life = wholeTime(result.life);
  return {
    body: writeBody(digest, result.blueprint, recordsLife ? life : undefined) ?? '',
    life,
    grace: result.life === NOT_KEPT ? 0 : wholeTime(grace),
  };
}

export const tooLarge = ({ name }: Storing): Error =>
  storeError(
    `A result of '${name}' takes over ${MOST_BYTES / 2 ** 20} MiB, and is not stored. Cache it in parts`,
  );
