import type { Wrapping } from '../cache/cache';
import type { Call } from '../cache/call';
import type { Policy } from '../cache/policy';
import type { Offset } from '../engine/scratch';
import type { Outdatable } from './backend';
import { type Dependents, EVERYTHING } from './dependents';
import { digestOf, labelOf, spell } from './names';

/** Where a call's entry is. Its labels are that of its function, and then two for each tag. */
export interface Address {
  readonly digest: string;
  readonly labels: readonly string[];
}

/** What the calls of one function are known by, in all processes. */
export class Addresses implements Outdatable {
  readonly name: string;
  /** The function's own. */
  readonly label: string;
  /** Those of a call that has no tags. */
  private readonly ownLabels: readonly string[];

  constructor(
    private readonly wrapping: Wrapping,
    private readonly policy: Policy,
    private readonly dependents: Dependents,
  ) {
    this.name = wrapping.settings.name as string;
    this.label = labelOf(this.name, null);
    this.ownLabels = [this.label];
    dependents.directory.enrol(this).add(EVERYTHING);
  }

  /** The digest of the key that has been written at `offset`. */
  digestOf(offset: Offset): string {
    return digestOf(spell(this.name, this.wrapping.engine.scratch, offset));
  }

  labelsOf(call: Call): readonly string[] {
    const tags = this.policy.tagsOf(call);
    if (tags.length === 0) return this.ownLabels;
    const labels = [this.label];
    for (const tag of [...new Set(tags)].sort()) labels.push(labelOf(this.name, tag), labelOf(null, tag));
    return labels;
  }

  /** Speed: the function answers to `EVERYTHING`, so that "10,000 hits in Redis at once" need not each be listed. */
  outdate(): number {
    return this.dependents.dropCopies(this.label);
  }
}
