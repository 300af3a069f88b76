import type { List } from '../keys/tuples';
import type { Settings } from '../options/settings';
import { isArray, max } from '../support/built-ins';
import { describe } from '../support/describe';
import { invalidArgument } from '../support/errors';
import { markHandled } from '../support/promises';
import type { AnyFunction } from '../types';
import type { Call } from './call';

/** The life of a result that `ttl` keeps out. It is not even kept as an old value. */
export const NOT_KEPT = -1;

/** How long a background refresh is waited for where `ttl` is 0, and so cannot say. */
const LEAST_PATIENCE = 1000;

/** What the options make of a run that has failed. */
export interface Failure {
  /** The run's error, or that of an option which has failed in turn. */
  readonly error: unknown;
  /** Whether an old value may cover it. */
  readonly isTransient: boolean;
  /** For how long the function is not run again, if that is above 0. */
  readonly cooldown: number;
}

function checkMilliseconds(option: string, answer: unknown): number {
  if (typeof answer === 'number' && answer === answer) return answer;
  throw invalidArgument(`The option '${option}' must return milliseconds, not ${describe(answer)}.`);
}

export function checkTags(tags: readonly unknown[]): void {
  for (const tag of tags) {
    if (typeof tag !== 'string') throw invalidArgument(`Each tag must be a string, not ${describe(tag)}.`);
  }
}

/** What the options say about a result, for every store. It reads no clock and holds no entry. Times are milliseconds. */
export class Policy {
  /** Whether any result can expire. */
  readonly expires: boolean;
  /** How long a run that is under way is handed to new calls. */
  readonly pendingLife: number;
  /** How long an entry is kept after it has expired. */
  readonly grace: number;
  /** The option `ttl`, if that is a function. It is given the arguments. */
  readonly ttl: AnyFunction | undefined;
  private readonly revalidation: number;
  private readonly fallback: number;

  constructor(private readonly settings: Settings) {
    const { ttl = Infinity, stale_while_revalidate = 0, stale_if_error = 0 } = settings;
    this.expires = ttl !== Infinity;
    this.pendingLife = typeof ttl === 'number' ? ttl : Infinity;
    this.grace = max(stale_while_revalidate, stale_if_error);
    this.ttl = typeof ttl === 'function' ? ttl : undefined;
    this.revalidation = stale_while_revalidate;
    this.fallback = stale_if_error;
  }

  /** How long a result is fresh, or NOT_KEPT. */
  lifeOf(value: unknown, args: List): number {
    const { ttl } = this;
    if (ttl === undefined) return this.pendingLife;
    // Speed: spreading shows in "a ttl for each entry, 1,000 kept of 10,000".
    const life = checkMilliseconds('ttl', args.length === 1 ? ttl(value, args[0]) : ttl(value, ...args));
    return life > 0 ? life : NOT_KEPT;
  }

  /** It never throws. A failure is not remembered if `isOutdated` says that it may not be its key's. */
  judge(error: unknown, args: List, isOutdated: (() => boolean) | undefined): Failure {
    const { transient, error_ttl = 0 } = this.settings;
    let isTransient = false;
    try {
      const answer: unknown = transient === undefined || transient(error, ...args);
      if (markHandled(answer))
        throw invalidArgument("The option 'transient' must return true or false, not a promise.");
      isTransient = !!answer;
      const cooldown =
        typeof error_ttl === 'number' ? error_ttl : checkMilliseconds('error_ttl', error_ttl(error, ...args));
      return { error, isTransient, cooldown: cooldown > 0 && !isOutdated?.() ? cooldown : 0 };
    } catch (fault) {
      return { error: fault, isTransient, cooldown: 0 };
    }
  }

  /** Whether a value that expired this long ago is served while it is refreshed. */
  mayRevalidate(overdue: number): boolean {
    return this.revalidation > 0 && overdue < this.revalidation;
  }

  /** Whether a value that expired this long ago covers a run that fails. */
  mayFallBack(overdue: number): boolean {
    return this.fallback > 0 && overdue < this.fallback;
  }

  /** Whether a value that expired this long ago is served while a failure is remembered. */
  mayServeOld(overdue: number): boolean {
    return this.mayRevalidate(overdue) || this.mayFallBack(overdue);
  }

  /** How long a refresh keeps one in the background from starting, where the old value had this life. */
  patienceFor(life: number): number {
    return life > 0 ? life : LEAST_PATIENCE;
  }

  tagsOf({ self, args }: Call): string[] {
    if (this.settings.tags === undefined) return [];
    const answer: unknown = this.settings.tags.apply(self, args as unknown[]);
    if (!isArray(answer))
      throw invalidArgument(`The option 'tags' must return an array, not ${describe(answer)}.`);
    const tags = [...(answer as string[])];
    checkTags(tags);
    return tags;
  }
}
