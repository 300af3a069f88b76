import type { Policy } from '../cache/policy';

/** A background refresh gets this long whatever `ttl` is, since asking the store can take a few milliseconds. */
const LEAST_PATIENCE = 100;

/** As `policy.patienceFor`, for a refresh that other processes see. */
export const patienceFor = (policy: Policy, life: number): number =>
  Math.max(policy.patienceFor(life), LEAST_PATIENCE);
