import type { Slot } from '../engines/engine';

/** The runs that are to replace a slot's entry, oldest first. They are forgotten if that entry leaves. */
export class Refreshes {
  private readonly bySlot = new Map<Slot, object[]>();

  latest(slot: Slot): object | undefined {
    return this.bySlot.get(slot)?.at(-1);
  }

  start(slot: Slot, run: object): void {
    if (!this.bySlot.get(slot)?.push(run)) this.bySlot.set(slot, [run]);
  }

  /** True if the run may still store its result. One that succeeds outdates those that began before it. */
  end(slot: Slot, run: object, succeeded: boolean): boolean {
    const runs = this.bySlot.get(slot) ?? [];
    const at = runs.indexOf(run);
    if (at < 0) return false;
    const from = succeeded ? 0 : at;
    runs.splice(from, at + 1 - from);
    if (runs.length === 0) this.cancel(slot);
    return true;
  }

  cancel(slot: Slot): void {
    this.bySlot.delete(slot);
  }
}
