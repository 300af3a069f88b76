import { checked, control, core } from './addon';
import { type CoarseClock, type KernelClocks, MARGIN, calibrate } from './coarse-clock';
import { type Engine, Slot, type Table } from './engine';
import { NativeScratch } from './native-scratch';
import { Control, Refused } from './protocol';
import type { Offset } from './scratch';

const UNOPENED = -1;

const abandonedTables = new FinalizationRegistry<number>((handle) => core.destroyTable(handle));

/** A table in the C++ core. It takes no native memory until it is first used. */
class NativeTable implements Table {
  private handle = UNOPENED;
  /**
   * A slot whose key is erased by the next call to the core, so that an eviction needs no call of its own.
   * Speed: "a name and a number, 20,000 kept of 200,000" takes up to 1.12 times as long without.
   */
  private pendingErase: Slot = Slot.None;

  find(key: Offset, spare: Slot): Slot {
    if (this.handle === UNOPENED) this.open();
    control[Control.Key] = key;
    control[Control.Spare] = spare;
    const slot = this.send(core.find);
    return slot >= 0 ? slot : slot === Refused.OutOfMemory ? Slot.None : checked(slot);
  }

  remove(slot: Slot): void {
    if (this.handle === UNOPENED) return;
    if (this.pendingErase !== Slot.None) this.send(core.drop);
    this.pendingErase = slot;
  }

  clear(): void {
    const { handle } = this;
    if (handle === UNOPENED) return;
    abandonedTables.unregister(this);
    this.handle = UNOPENED;
    this.pendingErase = Slot.None;
    core.destroyTable(handle);
  }

  private send(command: () => void): number {
    control[Control.Handle] = this.handle;
    control[Control.PendingErase] = this.pendingErase;
    command();
    this.pendingErase = Slot.None;
    return control[Control.Result];
  }

  private open(): void {
    // Running calls have slots too.
    const handle = checked(core.createTable(2 * Slot.Most));
    abandonedTables.register(this, handle, this);
    this.handle = handle;
  }
}

/** The kernel's coarse clocks, or null where the addon cannot read them. */
function openClock(): KernelClocks | null {
  const buffer = core.openClock();
  if (buffer === undefined) return null;
  const clocks = { read: core.readClock, readings: new Float64Array(buffer) };
  clocks.read();
  return clocks.readings[0] > 0 ? clocks : null;
}

export function createNativeEngine(): Engine {
  let kernelClocks: KernelClocks | null | undefined;
  let clock: CoarseClock | undefined;
  return {
    name: 'native',
    scratch: new NativeScratch(),
    coarseClock(span, fine) {
      if (span < 2 * MARGIN) return undefined;
      if (kernelClocks === undefined) kernelClocks = openClock();
      if (kernelClocks === null) return undefined;
      clock ??= calibrate(kernelClocks);
      return clock?.isInForce(fine) ? clock : undefined;
    },
    createTable: () => new NativeTable(),
  };
}
