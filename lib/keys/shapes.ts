export const enum Shape {
  /** No names yet. */
  Empty = 0,
  /** The names from here on must be spelt out. */
  Unknown = -1,
  /** How many bits a shape's number takes. */
  Bits = 8,
  LongestName = 64,
}

/**
 * Numbers for sequences of property names, so that a key need not spell them out. A sequence has a number
 * for good or never, since the list only fills, so equal records are always written alike.
 * Speed: "hit, a small nested record by value" takes 1.4 times as long without.
 */
export class Shapes {
  // By shape: its last name, the shape of the names before that, and the shapes that extend it.
  private readonly names: string[] = [''];
  private readonly parents: Shape[] = [Shape.Unknown];
  private readonly children: (Map<string, Shape> | undefined)[] = [undefined];
  /** The same records come again and again, so the shape that was asked for next last time is a good guess. */
  private readonly successors: Shape[] = [Shape.Empty];
  private last = Shape.Empty;

  extend(shape: Shape, name: string): Shape {
    const guess = this.successors[this.last];
    if (this.parents[guess] === shape && this.names[guess] === name) return (this.last = guess);
    return this.lookUp(shape, name);
  }

  private lookUp(parent: Shape, name: string): Shape {
    if (name.length > Shape.LongestName) return Shape.Unknown;
    let shape = this.children[parent]?.get(name);
    if (shape === undefined) {
      shape = this.names.length;
      if (shape === 2 ** Shape.Bits) return Shape.Unknown;
      this.names[shape] = name;
      this.parents[shape] = parent;
      this.children[shape] = undefined;
      this.successors[shape] = Shape.Empty;
      (this.children[parent] ??= new Map()).set(name, shape);
    }
    return (this.last = this.successors[this.last] = shape);
  }
}
