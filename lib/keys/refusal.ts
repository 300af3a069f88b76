import { explainInFull } from '../hints/unhashable';
import { typeName } from '../support/describe';
import type { Settings } from '../wrap/settings';

export type Reason = 'unfrozen' | 'mutable' | 'noHashCode' | 'identityOnly' | 'tooDeep' | 'tooLarge';

/** Why a value cannot be a key. */
export class Refusal {
  /** Each container, and the step into it, innermost first. `inside` adds to it on the way out of a walk. */
  declare trail?: [container: unknown, step: string][];

  constructor(
    readonly reason: Reason,
    readonly value: unknown,
  ) {}

  explain(settings?: Settings): string {
    return explainInFull(this, settings) || `${typeName(this.value)} (${this.reason}).`;
  }
}
