// Moves results between this thread and the core.

import { checked, core, reply, withMemoryCode } from '../engine/addon';
import { Reply } from '../engine/protocol';
import type { Offset, Scratch } from '../engine/scratch';
import type { Blueprint } from '../values/blueprint';
import { pack } from '../values/pack';
import { Unpacker } from '../values/unpack';
import type { ThreadHandle } from './handle';

/** Where values are laid out, and the cache that they belong to. */
export interface Route {
  readonly scratch: Scratch;
  readonly handle: ThreadHandle;
}

/** 1 GiB, which keeps the scratch buffer within what a typed array can span. */
const MOST_CELLS = 2 ** 27;

/** Runs `action` on the encoded value. Gives `undefined` if the value is too large to encode. */
export function send<T>(
  { scratch, handle }: Route,
  blueprint: Blueprint,
  action: (value: Offset) => T,
): T | undefined {
  const { top } = scratch;
  try {
    const offset = pack(blueprint, scratch, handle.shapes, MOST_CELLS);
    return offset === undefined ? undefined : action(offset);
  } catch (error) {
    throw withMemoryCode(error);
  } finally {
    scratch.top = top;
    scratch.trim();
  }
}

/** The value that the core has just found, or else its blueprint, and about how much memory that takes. */
export function receive({ scratch, handle }: Route, asBlueprint: boolean): { kept: unknown; bytes: number } {
  const from = scratch.top;
  try {
    scratch.take(reply[Reply.Cells]);
    checked(core.copyFound(from));
    const unpacker = new Unpacker(scratch, handle.shapes, from, scratch.top);
    const packedBytes = 8 * (scratch.top - from);
    const kept = asBlueprint ? unpacker.blueprint() : unpacker.value();
    return { kept, bytes: Math.max(packedBytes, unpacker.heapBytes) };
  } catch (error) {
    throw withMemoryCode(error);
  } finally {
    scratch.top = from;
    scratch.trim();
  }
}
