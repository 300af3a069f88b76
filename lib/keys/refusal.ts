import type { Settings } from '../options/settings';
import { joinPath, typeName } from '../support/describe';

type Reason = 'unfrozen' | 'mutable' | 'noHashCode' | 'identityOnly' | 'tooDeep' | 'tooLarge';

const BY_VALUE = "set objects: 'value'";
const BY_IDENTITY = "set objects: 'identity'";
const DEFINE = 'describe its class with define_key';

/** What is wrong, what to do about the value, and an option that would accept it as an argument. */
const REASONS: Record<Reason | 'cycle', [string, string, string?]> = {
  unfrozen: ['can change', 'Freeze it', BY_VALUE],
  mutable: ['can change', 'Pass a primitive instead', BY_VALUE],
  noHashCode: ['has equals() but no hashCode()', `Give it a hashCode(), ${DEFINE}`, BY_IDENTITY],
  identityOnly: ['means nothing in another thread or process', 'Pass data instead'],
  cycle: ['contains itself', 'Break the cycle', BY_IDENTITY],
  tooDeep: ['is nested more than 256 levels deep', 'Flatten it', BY_IDENTITY],
  tooLarge: ['takes the key past 64 MiB', 'Use a smaller value'],
};

/** Why a value cannot be a key. */
export class Refusal {
  /** Each container, and the step into it, innermost first. */
  private readonly trail: [container: unknown, step: string][] = [];

  constructor(
    private readonly reason: Reason,
    private readonly value: unknown,
  ) {}

  /** Notes, on the way out of a walk, that what was refused is at `step` inside `container`. */
  inside(container: object | undefined, step: string): this {
    this.trail.push([container, step]);
    return this;
  }

  /** What is wrong and where, and the ways out that these options leave. */
  explain(settings?: Settings): string {
    const trail = this.trail.toReversed();
    // A walk does not look for cycles. It runs into a limit, and the path then shows one.
    const values = [...trail.map(([container]) => container), this.value];
    const repeat = values.findIndex((value, at) => values.indexOf(value) < at);
    const reason = repeat > 0 ? 'cycle' : this.reason;
    const end = repeat > 0 ? repeat : trail.length;
    const steps = trail.slice(0, end).map(([, step]) => step);

    const [problem, first, option] = REASONS[reason];
    const ways = [first];
    if (reason === 'identityOnly' && typeof values[end] === 'object') ways.push(DEFINE);
    const isAllowed =
      option !== undefined &&
      !(option === BY_IDENTITY && settings !== undefined && settings.store !== 'memory');
    if (steps[0].startsWith('arguments')) {
      if (isAllowed) ways.push(option);
      ways.push("or map it to data with the option 'key'");
    } else if (isAllowed && option === BY_IDENTITY) {
      ways.push('or mark it with by_identity');
    }
    return `${joinPath(steps)} (${typeName(values[end])}) ${problem}. ${ways.join(', ')}.`;
  }
}
