import type { Later, Wrapping } from '../cache/cache';
import type { Call } from '../cache/call';
import type { Policy } from '../cache/policy';
import type { Offset } from '../engine/scratch';
import { Addresses } from '../remote/addresses';
import type { Backend, Found, Grant, Result } from '../remote/backend';
import { isDateFake } from '../support/clocks';
import { invalidArgument } from '../support/errors';
import { andThen } from '../support/promises';
import { Attempt } from './attempt';
import type { Connection } from './connection';
import type { Folder } from './folder';
import { type Context, DiskLease } from './lease';
import { type Lookup, Reading, overdueOf } from './reading';
import { MOST_BYTES } from './record';

/** Room for a copy of the largest result. */
const MOST_COPIED_BYTES = MOST_BYTES + 2 ** 20;

/** One function's way to the disk. */
export class DiskBackend implements Backend<Lookup>, Context {
  readonly answersLater: boolean;
  readonly encodesAtOnce = true;
  readonly copyLimits: Backend<Lookup>['copyLimits'];
  readonly directory: Folder['directory'];
  readonly name: string;
  readonly blocks: boolean;
  readonly keepsBlueprints: boolean;
  readonly leases = new Map<string, DiskLease>();
  private readonly addresses: Addresses;

  constructor(
    wrapping: Wrapping,
    readonly policy: Policy,
    readonly folder: Folder,
  ) {
    const { async, maxsize, copy } = wrapping.settings;
    this.answersLater = async === true;
    this.blocks = async !== true;
    this.keepsBlueprints = copy === true;
    this.copyLimits = { count: maxsize, bytes: MOST_COPIED_BYTES };
    this.directory = folder.directory;
    this.addresses = new Addresses(wrapping, policy, folder);
    this.name = this.addresses.name;
  }

  /** It catches up, so that the call finds no load or remembered failure that a change has outdated. */
  keyOf(offset: Offset, call: Call): Lookup {
    const digest = this.addresses.digestOf(offset);
    const labels = this.addresses.labelsOf(call);
    this.folder.catchUp();
    const longestLife = this.policy.pendingLife;
    return { digest, labels, longestLife, place: Infinity, stored: 0, life: Infinity };
  }

  namesOf({ digest, labels }: Lookup): string[] {
    return [digest, ...labels];
  }

  acquire(lookup: Lookup): Later<Grant> {
    return new Attempt(this, lookup).acquire();
  }

  acquireForRefresh(lookup: Lookup): Later<DiskLease> {
    const { folder } = this;
    return folder.line.run((connection) => {
      const { runs, entries } = connection;
      const [token, old] = folder.upToDate(
        connection,
        () => [runs.add(lookup, true), entries.find(lookup)] as const,
      );
      return new DiskLease(this, lookup, old?.record, connection, token, true);
    }, this.blocks);
  }

  /** Copies expire by the real clock, but entries by `Date.now`, which a test may have faked. */
  trustsUntil(_copy: Found, lookup: Lookup): number {
    return lookup.life !== Infinity && isDateFake() && overdueOf(lookup) >= 0 ? 0 : this.folder.trustedUntil;
  }

  catchUp(): void {
    this.folder.catchUp();
  }

  noteHit(_copy: Found, lookup: Lookup): void {
    this.folder.uses.note(lookup);
  }

  has(lookup: Lookup): Later<boolean> {
    return andThen(this.peek(lookup), (found) => found !== undefined);
  }

  peek(lookup: Lookup): Later<Found | undefined> {
    return this.readIf(lookup, (overdue) => overdue < 0);
  }

  peekEvenOld(lookup: Lookup): Later<(Found & { overdue: number }) | undefined> {
    return this.readIf(lookup, (overdue) => overdue < 0 || this.policy.mayServeOld(overdue));
  }

  /** It is a refresh whose result is there already. */
  set(lookup: Lookup, result: Result): Later<void> {
    return andThen(this.acquireForRefresh(lookup), (lease) => lease.set(result));
  }

  delete(lookup: Lookup): Later<boolean> {
    const drop = (connection: Connection): boolean => {
      const entry = Reading.of(connection, lookup);
      connection.runs.removeAllOf(lookup);
      connection.entries.removeSurely(lookup.digest);
      return entry !== undefined && entry.overdue < 0;
    };
    return this.folder.change([lookup.digest], drop, this.blocks);
  }

  clear(): Later<void> {
    const { label } = this.addresses;
    const drop = ({ runs, entries }: Connection): void => {
      runs.removeLabelled(label);
      entries.removeFunction(label);
    };
    return this.folder.change([label], drop, this.blocks);
  }

  invalidate(tags: readonly string[]): Later<number> {
    return this.folder.invalidate(this.name, tags, this.blocks);
  }

  lock(): never {
    throw invalidArgument('A function that is cached on disk has no cache_lock. Use a lock of your own.');
  }

  private readIf(
    lookup: Lookup,
    isWanted: (overdue: number) => boolean,
  ): Later<(Found & { overdue: number }) | undefined> {
    const { folder } = this;
    const read = folder.orElse(undefined, () =>
      folder.line.run((connection) => Reading.of(connection, lookup), this.blocks),
    );
    return andThen(read, (entry) => {
      const found = entry && isWanted(entry.overdue) ? entry.decode(folder, this.keepsBlueprints) : undefined;
      return entry && found && { kept: found.kept, expires: 0, overdue: entry.overdue };
    });
  }
}
