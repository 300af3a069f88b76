// The option `keep_args`. Keys do not keep the arguments, so each entry has its call beside them.

import { copyArguments } from '../cache/copy-arguments';
import { watchArguments } from '../cache/watch-arguments';
import type { List } from '../keys/tuples';
import type { Settings } from '../options/settings';
import { Entry, type LocalCall } from './entry';

/** Keeps a result so that it does not keep the call's owners alive, and gives it back. */
interface Keeper {
  write(entry: Entry, kept: unknown, call: LocalCall): void;
  read(entry: Entry, call: LocalCall): unknown;
}

/** A list of its own, with copies of the data, unless `key` tells those from the originals. */
function snapshotOf(self: unknown, args: List, settings: Settings): List {
  const copies = copyArguments(args, settings);
  return [...(settings.key && watchArguments({ self, args }, settings)?.(copies) === false ? args : copies)];
}

export function keepCall(keeper: Keeper, entry: Entry, call: LocalCall, settings: Settings): void {
  const [instance] = call.owners ?? [];
  const args = new Entry(entry.slot);
  keeper.write(args, snapshotOf(call.self, call.args, settings), call);
  const self = settings.method && !instance ? call.self : undefined;
  entry.call = { self, instance: instance && new WeakRef(instance), args };
}

/** The call that made an entry. Gives nothing if its instance has been collected. */
export function callOfEntry(keeper: Keeper, { call }: Entry, settings: Settings): LocalCall | undefined {
  const instance = call?.instance?.deref();
  if (call === undefined || (call.instance && !instance)) return undefined;
  const made = { self: instance ?? call.self, args: [], parts: [], owners: instance && [instance] };
  return { ...made, args: snapshotOf(made.self, keeper.read(call.args, made) as List, settings) };
}
