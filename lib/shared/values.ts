import type { Blueprint } from '../data/blueprint';
import { build } from '../data/build';
import { readBlueprint, writeBlueprint } from '../data/codec';
import { checked, core, reply } from '../engines/addon';
import type { Frame } from '../engines/engine';
import type { Scratch } from '../engines/scratch';
import type { Settings } from '../options';
import { Reply } from './protocol';

/** 1 GiB, which keeps the scratch buffer within what a typed array can span. */
const MOST_CELLS = 2 ** 27;

/** Moves results between this thread and the core. */
export class Values {
  constructor(
    private readonly scratch: Scratch,
    private readonly copy: Settings['copy'],
  ) {}

  /** Runs `action` on the encoded value. Gives `undefined` if the value is too large to encode. */
  send<T>(blueprint: Blueprint, action: (value: Frame) => T): T | undefined {
    const { scratch } = this;
    const { top } = scratch;
    try {
      const frame = writeBlueprint(blueprint, scratch, MOST_CELLS);
      return frame === undefined ? undefined : action(frame);
    } finally {
      scratch.top = top;
      if (scratch.oversized) scratch.trim();
    }
  }

  /** The value that the core has just found, in the form that `present` takes. */
  receive(): unknown {
    const { scratch } = this;
    const from = scratch.take(reply[Reply.Cells]);
    try {
      checked(core.collect(from));
      const blueprint = readBlueprint(scratch, from, scratch.top);
      return this.copy === true ? blueprint : build(blueprint);
    } finally {
      scratch.top = from;
      if (scratch.oversized) scratch.trim();
    }
  }

  /** What a caller gets of a value that was received. */
  present(received: unknown): unknown {
    const { copy } = this;
    if (copy === false) return received;
    return copy === true ? build(received as Blueprint) : copy(received);
  }

  /** What the caller gets of a result that it has computed itself. */
  presentOwn(result: unknown, blueprint: Blueprint): unknown {
    return this.present(this.copy === true ? blueprint : result);
  }
}
