import { joinPath, typeName } from '../support/describe';

const MAP_TO_DATA = "map it to data with the option 'key'";

const REASONS = {
  mutable: [
    'can change',
    `Freeze it if it is an array or a plain object, set objects: 'value', or ${MAP_TO_DATA}`,
  ],
  noHashCode: [
    'has equals() but no hashCode()',
    `Give it a hashCode(), set objects: 'identity', or ${MAP_TO_DATA}`,
  ],
  identityOnly: ['means nothing in another thread', `Pass data instead, or ${MAP_TO_DATA}`],
  cycle: ['contains itself', `Break the cycle, set objects: 'identity', or ${MAP_TO_DATA}`],
  tooDeep: ['is nested more than 256 levels deep', `Flatten it, set objects: 'identity', or ${MAP_TO_DATA}`],
  tooLarge: ['takes the key past 64 MiB', "Choose a smaller key with the option 'key'"],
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

  /** What is wrong and where, and the ways out. */
  explain(): string {
    let { reason, value } = this;
    let steps = [...this.steps].reverse();
    // A walk does not look for cycles. It runs into a limit, and the path then shows one.
    const trail = [...this.containers].reverse();
    const repeat = trail.findIndex((object, at) => trail.indexOf(object) < at);
    if (repeat > 0) [reason, value, steps] = ['cycle', trail[repeat], steps.slice(0, repeat)];
    const [problem, advice] = REASONS[reason];
    return `${joinPath(steps)} (${typeName(value)}) ${problem}. ${advice}.`;
  }
}
