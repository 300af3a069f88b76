import type { Wrapping } from '../cache/cache';
import type { Failure } from '../cache/policy';
import { Slot } from '../engine/engine';
import type { Offset } from '../engine/scratch';
import { Deadlines, SWEEP_STEPS } from '../store/deadlines';
import { type Observer, VACANT } from '../store/slots';
import { Store } from '../store/store';
import { realNow } from '../support/real-time';
import { TagIndex } from '../support/tag-index';
import type { Backend, Outdatable } from './backend';

/** A name that every run has. No backend gives it to a key or a group. */
const EVERY_RUN = '';

/** A run from its start, and if it fails, for as long as that is remembered. */
export class WatchedRun {
  failure: Failure | undefined = undefined;
  until = 0;
  slot = Slot.None;
  /** Set once a change has overtaken it. */
  isOutdated = false;
  /** Set while the run itself makes a change. */
  ignoresChanges = false;

  constructor(
    readonly names: readonly string[],
    /** Whether it is of `cache_refresh`, which alone runs beside a fresh value. */
    readonly isRefresh: boolean,
  ) {}
}

/** The option `error_ttl` outside memory. Errors are not data, so each thread remembers its own. */
export class Failures<Key> implements Observer, Outdatable {
  private readonly byKey: Store;
  private readonly byName: TagIndex<WatchedRun>;
  private readonly deadlines: Deadlines<WatchedRun>;

  constructor(
    private readonly wrapping: Wrapping,
    private readonly backend: Backend<Key>,
  ) {
    const { engine, original, settings } = wrapping;
    // The state is in the names already.
    const owner = { engine, original, settings: { ...settings, state: undefined } };
    this.byKey = new Store(owner, settings.maxsize ?? backend.copyLimits.count, this);
    this.byName = new TagIndex(backend.directory?.enrol(this));
    this.deadlines = new Deadlines(this.byKey, ({ until }) => until);
  }

  /** First the name of a key that has been written at `offset`, and then those of its groups. */
  namesOf(key: Key, offset: Offset): readonly string[] {
    return [...(this.backend.namesOf?.(key) ?? [this.digestOf(offset)]), EVERY_RUN];
  }

  /** The failure that keeps the key of these names from being run. */
  of([name]: readonly string[]): Failure | undefined {
    if (this.byKey.size === 0) return undefined;
    this.sweep(SWEEP_STEPS);
    const run = this.failedRunOf(name);
    if (run === undefined || run.until <= realNow()) return undefined;
    this.byKey.use(run.slot);
    return run.failure;
  }

  /** The store has a fresh value. If it had none when the run failed, another thread has ended the failure. */
  noteValue([name]: readonly string[]): void {
    const run = this.failedRunOf(name);
    if (run && !run.isRefresh) this.byKey.remove(run.slot, 'replaced');
  }

  sweep(steps: number): void {
    this.deadlines.sweep(realNow(), steps, (_, slot) => this.byKey.remove(slot, 'expired'));
  }

  /** Watches a run that is starting. It must end with `succeed` or `fail`. */
  watch(names: readonly string[], isRefresh: boolean): WatchedRun {
    const run = new WatchedRun(names, isRefresh);
    for (const name of names) this.byName.add(run, name);
    return run;
  }

  /** A run that succeeds ends its key's failure. */
  succeed(run: WatchedRun): void {
    if (!run.isOutdated) this.outdate(run.names[0]);
  }

  /** Remembers a run's failure, unless that may not be, or a change has overtaken it. */
  fail(run: WatchedRun, failure: Failure): void {
    const { byKey, deadlines } = this;
    if (!failure.cooldown || run.isOutdated || this.wrapping.settings.maxsize === 0) return this.removed(run);
    this.sweep(SWEEP_STEPS);
    run.failure = failure;
    run.until = realNow() + failure.cooldown;
    run.slot = byKey.reserveForSet(byKey.findOrReserveOne(run.names[0]));
    byKey.fill(run.slot, run);
    deadlines.add(run.slot, run.until);
  }

  /** Failures are no copies, so it counts none. */
  outdate(name = EVERY_RUN): number {
    for (const run of this.byName.itemsWith(name)) {
      if (run.ignoresChanges) continue;
      if (run.slot === Slot.None) this.removed(run);
      else this.byKey.remove(run.slot, 'deleted');
    }
    return 0;
  }

  removed(run: WatchedRun): void {
    run.isOutdated = true;
    for (const name of run.names) this.byName.remove(run, name);
  }

  private failedRunOf(name: string): WatchedRun | undefined {
    const run = this.byKey.values[this.byKey.findDirectOne(name)] as WatchedRun | typeof VACANT;
    return run === VACANT ? undefined : run;
  }

  private digestOf(offset: Offset): string {
    const { createHash } = require('node:crypto') as typeof import('node:crypto');
    const { scratch } = this.wrapping.engine;
    const cells = scratch.save(offset + 1, offset + 1 + scratch.sizeOf(offset));
    return createHash('sha256').update(cells).digest('base64');
  }
}
