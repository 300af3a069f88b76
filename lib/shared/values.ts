import type { Blueprint } from '../data/blueprint';
import { build } from '../data/build';
import { readBlueprint, writeBlueprint } from '../data/codec';
import { blueprintOf } from '../data/survey';
import { type Copier, copierFor } from '../layers/copy';
import { checked, core, reply } from '../engines/addon';

import type { Frame, Scratch } from '../engines/scratch';
import type { Settings } from '../wrap/settings';
import { Reply } from '../engines/protocol';

/** 1 GiB, which keeps the scratch buffer within what a typed array can span. */
const MOST_CELLS = 2 ** 27;

/** Moves results between this thread and the core. */
export class Values {
  private readonly copier: Copier;
  /** Whether the copier's sealed form is the blueprint, which saves making it twice. */
  private readonly keepsBlueprints: boolean;

  constructor(
    private readonly scratch: Scratch,
    copy: Settings['copy'],
  ) {
    this.copier = copierFor(copy);
    this.keepsBlueprints = this.copier.seal === blueprintOf;
  }

  /** Runs `action` on the encoded value. Gives `undefined` if the value is too large to encode. */
  send<T>(blueprint: Blueprint, action: (value: Frame) => T): T | undefined {
    const { scratch } = this;
    const { top } = scratch;
    try {
      const frame = writeBlueprint(blueprint, scratch, MOST_CELLS);
      return frame === undefined ? undefined : action(frame);
    } finally {
      scratch.top = top;
      scratch.trim();
    }
  }

  /** The value that the core has just found, in the form that `present` takes. */
  receive(): unknown {
    const { scratch } = this;
    const from = scratch.take(reply[Reply.Cells]);
    try {
      checked(core.collect(from));
      return this.rebuild(readBlueprint(scratch, from, scratch.top));
    } finally {
      scratch.top = from;
      scratch.trim();
    }
  }

  /** A value of this thread's own, in the form that `present` takes. */
  rebuild(blueprint: Blueprint): unknown {
    return this.keepsBlueprints ? blueprint : build(blueprint);
  }

  /** What a caller gets of a value that was received. */
  present(received: unknown): unknown {
    return this.copier.open(received);
  }

  /** What the caller gets of a result that it has computed itself. */
  presentOwn(result: unknown, blueprint?: Blueprint): unknown {
    return this.present(
      this.keepsBlueprints && blueprint !== undefined ? blueprint : this.copier.seal(result),
    );
  }
}
