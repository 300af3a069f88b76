import { imul } from '../support/built-ins';
import type { Part } from './blueprint';
import { isSafeInJson } from './json-names';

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

/** No one shape may take much of the list's room. */
const MOST_FIELDS = 512;
const MOST_CHARACTERS = 8192;
/** How many lists of names that have come once are remembered. */
const SIGHTINGS = 1024;

/**
 * What this thread knows of one cache's shapes. A record that gets none carries its own names, as numbers where
 * some shape has them. All threads learn the shapes in one order, so they agree on those numbers too.
 * Speed: for the memory and "a random hit" of a large cache, names are neither stored nor decoded for each entry.
 */
export class Shapes {
  private readonly byNumber: Shape[] = [];
  private readonly root = new Branch('');
  private readonly names: string[] = [];
  private readonly numbersOfNames = new Map<Part, number>();
  private sightings: Int32Array | undefined = undefined;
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

  numberOfName(name: Part): number | undefined {
    return this.numbersOfNames.get(name);
  }

  nameAt(number: number): string | undefined {
    if (number >= this.names.length) this.catchUp();
    return this.names[number];
  }

  private add(parts: readonly Part[]): number | undefined {
    if (this.isFull || parts.length > 2 * MOST_FIELDS) return undefined;
    const names = parts.filter((_, at) => at % 2 === 0) as string[];
    if (names.reduce((sum, name) => sum + name.length, 0) > MOST_CHARACTERS || !this.hasComeBefore(names))
      return undefined;
    const number = this.list.numberOf(`[${names.map((name) => JSON.stringify(name)).join()}]`);
    this.catchUp();
    this.isFull = number === undefined;
    return number;
  }

  /** Keeps dictionaries, whose names will not come again, from filling the list. It goes by a hash, so it may err. */
  private hasComeBefore(names: readonly string[]): boolean {
    let hash = 1;
    for (const name of names) {
      hash = (imul(hash, 31) + name.length) | 0;
      for (let at = 0; at < name.length; at++) hash = (imul(hash, 31) + name.charCodeAt(at)) | 0;
    }
    const sightings = (this.sightings ??= new Int32Array(SIGHTINGS));
    const place = (imul(hash, 0x9e3779b1) >>> 16) % SIGHTINGS;
    // Two lists that share a place and come in turn would keep each other out, so each has two.
    if (sightings[place] === hash || sightings[place ^ 1] === hash) return true;
    sightings[place ^ 1] = sightings[place];
    sightings[place] = hash;
    return false;
  }

  /** Learns the shapes that any thread has added since the last time. */
  private catchUp(): void {
    const { byNumber, list } = this;
    for (let spelling; (spelling = list.at(byNumber.length)) !== undefined;) {
      const names = JSON.parse(spelling) as string[];
      const blank = blankWith(names);
      let branch = this.root;
      for (const name of names) {
        branch = branch.follow(name) ?? branch.grow(name);
        if (this.numbersOfNames.has(name)) continue;
        this.numbersOfNames.set(name, this.names.length);
        this.names[this.names.length] = name;
      }
      branch.number = byNumber.length;
      byNumber.push({ names, blank });
    }
  }
}

function blankWith(names: readonly string[]): Shape['blank'] {
  if (!names.every(isSafeInJson)) return Object.fromEntries(names.map((name) => [name, null]));
  // Parsing gives an object with room for exactly these fields.
  return JSON.parse(`{${names.map((name) => `"${name}":null`).join()}}`) as Shape['blank'];
}
