import * as addon from './addon';
import { type Frame, type Slot, Slots, type Table } from './engine';

// Local constants, which V8 folds into the code that uses them.
const { control, core, checked } = addon;
const { find, add, remove, flush } = core;

/** The control block, as in native/addon/tables.h. */
const enum Control {
  Handle,
  Frame,
  Slot,
  Result,
  Offer,
  LogLength,
  Log,
  LogWords = 2048,
}

const UNOPENED = -1;
const ACCEPTED = -1;

const abandonedTables = new FinalizationRegistry<number>((handle) => core.destroyTable(handle));

/** A table in the C++ core. It takes no native memory until it is first used. */
export class NativeTable implements Table {
  private handle = UNOPENED;

  constructor(private readonly capacity: number) {}

  get size(): number {
    return this.handle === UNOPENED ? 0 : checked(core.tableSize(this.handle));
  }

  find(key: Frame): Slot {
    if (this.handle === UNOPENED) this.open();
    control[Control.Handle] = this.handle;
    control[Control.Frame] = key;
    find();
    const slot = control[Control.Result];
    return slot < 0 ? checked(slot) : slot;
  }

  /** Only logs the hit. The core replays the log before it next changes a table, so the order stays exact. */
  touch(slot: Slot): void {
    if (control[Control.LogLength] === Control.LogWords) flush();
    const length = control[Control.LogLength];
    control[Control.Log + length] = this.handle;
    control[Control.Log + length + 1] = slot;
    control[Control.LogLength] = length + 2;
  }

  add(key: Frame): Slot {
    // Any other call to the core ends an offer, and a hit may have spared the entry whose slot it names.
    const offered = control[Control.Offer];
    if (offered > 0 && control[Control.Frame] === key && control[Control.LogLength] === 0) {
      control[Control.Offer] = ACCEPTED;
      return offered;
    }
    control[Control.Handle] = this.handle;
    control[Control.Frame] = key;
    add();
    const slot = control[Control.Result];
    return slot < 0 ? Slots.None : slot;
  }

  remove(slot: Slot): void {
    control[Control.Handle] = this.handle;
    control[Control.Slot] = slot;
    remove();
  }

  clear(): void {
    if (this.handle !== UNOPENED) core.clearTable(this.handle);
  }

  private open(): void {
    const handle = checked(core.createTable(this.capacity));
    abandonedTables.register(this, handle);
    this.handle = handle;
  }
}
