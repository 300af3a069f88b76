import type { Part } from './blueprint';

/** The list of shapes that all threads have in common. It is bounded, and only ever grows. */
export interface ShapeList {
  /** Adds the shape if it is new. Gives nothing if there is no room for it. */
  numberOf(spelling: string): number | undefined;
  at(number: number): string | undefined;
}

/** The names of a record's fields, in order. */
export interface Shape {
  readonly names: readonly string[];
  /** A record to copy. It owns every name, so assigning to the copy runs no inherited setter. */
  readonly blank: Readonly<Record<string, unknown>>;
}

/** Where a run of names leads. Speed: most runs go on in only one way, so "a fill" seldom asks a Map. */
class Branch {
  number: number | undefined = undefined;
  private first: Branch | undefined = undefined;
  private others: Map<Part, Branch> | undefined = undefined;

  constructor(private readonly name: string) {}

  follow(name: Part): Branch | undefined {
    return this.first?.name === name ? this.first : this.others?.get(name);
  }

  grow(name: string): Branch {
    const branch = new Branch(name);
    if (this.first === undefined) this.first = branch;
    else (this.others ??= new Map()).set(name, branch);
    return branch;
  }
}

/** A record beyond these is likely to be a dictionary, whose names will not come again. */
const MOST_FIELDS = 128;
const MOST_CHARACTERS = 2048;

/**
 * What this thread knows of one cache's shapes. A record that gets none carries its own names.
 * Speed: for the memory and "a random hit" of a large cache, names are neither stored nor decoded for each entry.
 */
export class Shapes {
  private readonly byNumber: Shape[] = [];
  private readonly root = new Branch('');
  private isFull = false;

  constructor(private readonly list: ShapeList) {}

  /** The number of the shape of a record, whose parts are names and values in turn. */
  numberOf(parts: readonly Part[]): number | undefined {
    let branch: Branch | undefined = this.root;
    for (let at = 0; at < parts.length && branch !== undefined; at += 2) branch = branch.follow(parts[at]);
    return branch?.number ?? this.add(parts);
  }

  at(number: number): Shape | undefined {
    if (number >= this.byNumber.length) this.catchUp();
    return this.byNumber[number];
  }

  private add(parts: readonly Part[]): number | undefined {
    if (this.isFull || parts.length > 2 * MOST_FIELDS) return undefined;
    const names = parts.filter((_, at) => at % 2 === 0) as string[];
    if (names.reduce((sum, name) => sum + name.length, 0) > MOST_CHARACTERS) return undefined;
    const number = this.list.numberOf(`[${names.map((name) => JSON.stringify(name)).join()}]`);
    this.catchUp();
    this.isFull = number === undefined;
    return number;
  }

  /** Learns the shapes that any thread has added since the last time. */
  private catchUp(): void {
    const { byNumber, list } = this;
    for (let spelling; (spelling = list.at(byNumber.length)) !== undefined;) {
      const names = JSON.parse(spelling) as string[];
      // Parsing gives an object with room for exactly these fields.
      const fields = names.map((name) => `${JSON.stringify(name)}:null`);
      const blank = JSON.parse(`{${fields.join()}}`) as Shape['blank'];
      let branch = this.root;
      for (const name of names) branch = branch.follow(name) ?? branch.grow(name);
      branch.number = byNumber.length;
      byNumber.push({ names, blank });
    }
  }
}
