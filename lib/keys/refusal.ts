import { joinPath, typeName } from '../support/describe';
import type { Settings } from '../wrap/settings';

const BY_VALUE = "set objects: 'value'";
const BY_IDENTITY = "set objects: 'identity'";
const DEFINE = 'describe its class with define_key';

/** What is wrong, what to do about the value, and an option that would accept it as an argument. */
const REASONS = {
  unfrozen: ['can change', 'Freeze it', BY_VALUE],
  mutable: ['can change', 'Pass a primitive instead', BY_VALUE],
  noHashCode: ['has equals() but no hashCode()', `Give it a hashCode(), ${DEFINE}`, BY_IDENTITY],
  identityOnly: ['means nothing in another thread or process', 'Pass data instead'],
  cycle: ['contains itself', 'Break the cycle', BY_IDENTITY],
  tooDeep: ['is nested more than 256 levels deep', 'Flatten it', BY_IDENTITY],
  tooLarge: ['takes the key past 64 MiB', 'Use a smaller value'],
} as const;

/** Why a value cannot be a key. It gathers the path to the value on its way out of a walk. */
export class Refusal {
  /** Innermost first. */
  private readonly steps: string[] = [];
  private readonly containers: unknown[];

  constructor(
    private readonly reason: keyof typeof REASONS,
    private readonly value: unknown,
  ) {
    this.containers = [value];
  }

  /** Notes that what was refused is at `step` inside `container`. */
  inside(container: object | undefined, step: string): this {
    this.steps.push(step);
    this.containers.push(container);
    return this;
  }

  /** What is wrong and where, and the ways out that these options leave. */
  explain(settings?: Settings): string {
    let { reason, value } = this;
    let steps = [...this.steps].reverse();
    // A walk does not look for cycles. It runs into a limit, and the path then shows one.
    const trail = [...this.containers].reverse();
    const repeat = trail.findIndex((object, at) => trail.indexOf(object) < at);
    if (repeat > 0) [reason, value, steps] = ['cycle', trail[repeat], steps.slice(0, repeat)];
    const [problem, advice, option] = REASONS[reason];
    const ways: string[] = [advice];
    if (reason === 'identityOnly' && typeof value === 'object') ways.push(DEFINE);
    const isAllowed = option !== undefined && !(option === BY_IDENTITY && settings?.shared);
    if (steps[0].startsWith('arguments')) {
      if (isAllowed) ways.push(option);
      ways.push("or map it to data with the option 'key'");
    } else if (isAllowed && option === BY_IDENTITY) {
      ways.push('or mark it with by_identity');
    }
    return `${joinPath(steps)} (${typeName(value)}) ${problem}. ${ways.join(', ')}.`;
  }
}
