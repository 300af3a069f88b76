const MOST_NAMES = 256;
const LONGEST_NAME = 64;

/**
 * Numbers for property names, which are shorter than the names and quicker to write. A name has a number for
 * good or never, since the list only fills, so equal keys are always spelt alike.
 */
export class Names {
  private readonly names: string[] = [''];
  /** Records of one shape come again and again, so the name that followed last time is the best guess. */
  private readonly successors: number[] = [0];
  private readonly numbers = new Map([['', 0]]);
  private last = 0;

  /** -1 if the name must be spelt out. */
  numberOf(name: string): number {
    const guess = this.successors[this.last];
    return this.names[guess] === name ? (this.last = guess) : this.lookUp(name);
  }

  private lookUp(name: string): number {
    if (name.length > LONGEST_NAME) return -1;
    let number = this.numbers.get(name);
    if (number === undefined) {
      if (this.names.length === MOST_NAMES) return -1;
      number = this.names.length;
      this.names[number] = name;
      this.successors[number] = 0;
      this.numbers.set(name, number);
    }
    return (this.last = this.successors[this.last] = number);
  }
}
