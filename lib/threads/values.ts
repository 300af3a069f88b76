// Moves results between this thread and the core.

import { checked, core, reply } from '../engine/addon';
import { Reply } from '../engine/protocol';
import type { Offset, Scratch } from '../engine/scratch';
import type { Blueprint } from '../values/blueprint';
import { readBlueprint, writeBlueprint } from '../values/codec';

/** 1 GiB, which keeps the scratch buffer within what a typed array can span. */
const MOST_CELLS = 2 ** 27;

/** Runs `action` on the encoded value. Gives `undefined` if the value is too large to encode. */
export function send<T>(scratch: Scratch, blueprint: Blueprint, action: (value: Offset) => T): T | undefined {
  const { top } = scratch;
  try {
    const offset = writeBlueprint(blueprint, scratch, MOST_CELLS);
    return offset === undefined ? undefined : action(offset);
  } finally {
    scratch.top = top;
    scratch.trim();
  }
}

/** The value that the core has just found. */
export function receive(scratch: Scratch): Blueprint {
  const from = scratch.take(reply[Reply.Cells]);
  try {
    checked(core.copyFound(from));
    return readBlueprint(scratch, from, scratch.top);
  } finally {
    scratch.top = from;
    scratch.trim();
  }
}
