import type { ObjectsMode } from '../types';

export const enum KeyLimit {
  Depth = 256,
  /** 64 MiB. */
  Cells = 2 ** 23,
}

let lastId = 0;

/** The walk through one argument. */
export class Walk {
  inConstant = false;
  /** Inside an object that goes by identity if its contents cannot be a key. */
  inAttempt = false;
  readonly id = ++lastId;

  constructor(
    public mode: ObjectsMode,
    /** The cell that the key must not pass. It falls when a large part is shortened, so that this counts in full. */
    public limit: number,
    /** Whether a plain object at the top counts as keyword arguments. */
    readonly keywords = false,
    /** If given, gathers the objects that go by identity. */
    readonly identities?: object[],
  ) {}
}
