import { checked, control, core } from './addon';
import { type CoarseClock, MARGIN, calibrate } from './coarse-clock';
import { type Engine, type Slot, Slots, type Table } from './engine';
import { NativeScratch } from './native-scratch';
import { Control, Refused } from './protocol';
import type { Frame } from './scratch';

const UNOPENED = -1;

const abandonedTables = new FinalizationRegistry<number>((handle) => core.destroyTable(handle));

/** A table in the C++ core. It takes no native memory until it is first used. */
class NativeTable implements Table {
  private handle = UNOPENED;
  /** A slot whose key goes with the next call to the core, so that an eviction needs no call of its own. */
  private doomed: Slot = Slots.None;

  find(key: Frame, spare: Slot): Slot {
    if (this.handle === UNOPENED) this.open();
    control[Control.Frame] = key;
    control[Control.Spare] = spare;
    const slot = this.send(core.find);
    return slot >= 0 ? slot : slot === Refused.OutOfMemory ? Slots.None : checked(slot);
  }

  remove(slot: Slot): void {
    if (this.handle === UNOPENED) return;
    if (this.doomed !== Slots.None) this.send(core.drop);
    this.doomed = slot;
  }

  clear(): void {
    const { handle } = this;
    if (handle === UNOPENED) return;
    abandonedTables.unregister(this);
    this.handle = UNOPENED;
    this.doomed = Slots.None;
    core.destroyTable(handle);
  }

  private send(command: () => void): number {
    control[Control.Handle] = this.handle;
    control[Control.Doomed] = this.doomed;
    command();
    this.doomed = Slots.None;
    return control[Control.Result];
  }

  private open(): void {
    // Running calls have slots too.
    const handle = checked(core.createTable(2 * Slots.Most));
    abandonedTables.register(this, handle, this);
    this.handle = handle;
  }
}

/** A function that reads the kernel's coarse clock, or null where the addon cannot. */
function openClock(): (() => number) | null {
  const { readClock } = core;
  const buffer = core.openClock();
  if (buffer === undefined) return null;
  const reading = new Float64Array(buffer);
  const coarseNow = (): number => (readClock(), reading[0]);
  return coarseNow() > 0 ? coarseNow : null;
}

export function createNativeEngine(): Engine {
  let coarseNow: (() => number) | null | undefined;
  let clock: CoarseClock | undefined;
  return {
    name: 'native',
    scratch: new NativeScratch(),
    coarseClock(span, fine) {
      if (span < 2 * MARGIN) return undefined;
      if (coarseNow === undefined) coarseNow = openClock();
      if (coarseNow === null) return undefined;
      clock ??= calibrate(coarseNow);
      return clock?.isInForce(fine) ? clock : undefined;
    },
    createTable: () => new NativeTable(),
  };
}
