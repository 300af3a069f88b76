import type { Later } from '../cache/cache';
import { NOT_KEPT, type Policy } from '../cache/policy';
import type { Lease, Result } from '../remote/backend';
import { storeError } from '../remote/errors';
import { andThen, isPromise } from '../support/promises';
import { realNow } from '../support/real-time';
import type { Connection } from './connection';
import type { Work } from './database';
import type { Folder } from './folder';
import type { Lookup } from './reading';
import { type Encoded, MOST_BYTES, encode } from './record';
import { USES_AT_ONCE } from './uses';
import { wallClock } from './wall-clock';

/** About what each label of an entry takes in the tables. */
const LABEL_BYTES = 150;

/** What the calls of one function have in common. */
export interface Context {
  readonly folder: Folder;
  readonly policy: Policy;
  readonly name: string;
  /** Whether the function is not async, and so blocks while it waits. */
  readonly blocks: boolean;
  /** The option `copy: true`. */
  readonly keepsBlueprints: boolean;
  /** The function's runs in this thread, by token. */
  readonly leases: Map<string, DiskLease>;
}

/** For a run while the disk takes no writes. It stores nothing, but can tell whether its old value is still there. */
export class UnrecordedLease implements Lease {
  constructor(
    protected readonly context: Context,
    protected readonly lookup: Lookup,
    /** The record of the entry that the run began with. */
    protected readonly oldRecord: string | undefined,
  ) {}

  commit(_result: Result): Later<number> {
    return 0;
  }

  discard(): Later<void> {}

  release(_error: unknown): Later<boolean> {
    return this.isOldValueThere();
  }

  protected isOldValueThere(): boolean {
    const { context, lookup, oldRecord } = this;
    if (oldRecord === undefined) return false;
    const { folder } = context;
    const isThere: Work<boolean> = ({ entries }) => entries.find(lookup)?.record === oldRecord;
    return folder.tryQuietly(isThere) === true;
  }
}

/** A run that has its row in the table of runs. A change removes that, and so keeps its result out. */
export class DiskLease extends UnrecordedLease {
  /** How the run failed, for the calls in this thread that wait for it. */
  failure: { readonly error: unknown } | undefined = undefined;
  isAwaited = false;
  bytes = 0;
  /** Set if its result was too large to store. */
  private refusal: Error | undefined = undefined;

  constructor(
    context: Context,
    lookup: Lookup,
    oldRecord: string | undefined,
    private readonly connection: Connection,
    private readonly token: string,
    /** Whether it is of `cache_refresh` or `cache_set`, whose result replaces one that may have copies. */
    private readonly isChange: boolean,
  ) {
    super(context, lookup, oldRecord);
    context.leases.set(token, this);
    context.folder.runs.add(token);
  }

  override commit(result: Result): Later<number> {
    return andThen(this.finish(result), (expires) => {
      if (this.refusal) this.context.folder.complain(this.refusal);
      return expires;
    });
  }

  /** As `commit`, for a result that no function has to return. */
  set(result: Result): Later<void> {
    return andThen(this.finish(result), () => {
      if (this.refusal) throw this.refusal;
    });
  }

  override discard(): Later<void> {
    return andThen(this.removeRow(), () => this.end());
  }

  /** It looks before it ends, since that may close the folder. */
  override release(error: unknown): Later<boolean> {
    return andThen(this.removeRow({ error }), () => {
      try {
        return this.isOldValueThere();
      } finally {
        this.end();
      }
    });
  }

  revoke(error: unknown): Later<void> {
    const { folder, blocks } = this.context;
    const { lookup, token } = this;
    const drop: Work<void> = ({ runs, entries }) => {
      if (!runs.remove(lookup, token)) return;
      entries.removeSurely(lookup.digest);
      this.failure = { error };
    };
    return andThen(
      this.removeRowBy(() => folder.change([lookup.digest], drop, blocks)),
      () => this.end(),
    );
  }

  private finish(result: Result): Later<number> {
    const expires = realNow() + result.life;
    const fail = (error: unknown): Later<number> =>
      andThen(this.discard(), () => {
        this.connection.files.remove(this.token);
        if (this.isChange) throw error;
        this.context.folder.complain(error);
        return 0;
      });
    try {
      const stored = andThen(this.store(result), (isStored) => {
        this.end();
        if (!isStored) this.connection.files.remove(this.token);
        return isStored && result.life > 0 ? expires : 0;
      });
      return isPromise(stored) ? stored.catch(fail) : stored;
    } catch (error) {
      return fail(error);
    }
  }

  /** True if the result now has a row. */
  private store(result: Result): Later<boolean> {
    const { context, lookup, token, isChange } = this;
    const { folder, policy, blocks } = context;
    const [stored, { life }] = [wallClock(), result];
    const keptFor = life === NOT_KEPT ? 0 : life + policy.grace;
    // A result that is not to be kept must still reach those who have waited for it.
    const isWanted =
      keptFor > 0 || folder.tryQuietly(({ runs }) => runs.find(lookup, token)?.is_awaited) === 1;
    const encoded = isWanted ? this.write(result, stored) : undefined;
    // The result may evict entries, so all uses must be written by then. The last of them go with it.
    folder.uses.flush(USES_AT_ONCE);

    const put: Work<boolean> = ({ runs, entries }) => {
      const run = runs.find(lookup, token);
      if (run === undefined) {
        // If nothing has replaced the old result, a fault has taken the row. That result must still end.
        if (isChange && entries.find(lookup)?.record === this.oldRecord) entries.remove(lookup.digest);
        return false;
      }
      runs.finish(lookup, run);
      if (isChange) entries.removeSurely(lookup.digest);
      else entries.remove(lookup.digest);
      if (encoded === undefined) return false;
      folder.uses.writeTo(entries);
      const place = entries.add(lookup, encoded, encoded.fileParts ? token : null, stored + keptFor);
      Object.assign(lookup, { place, stored, life });
      folder.uses.lastPlace = place;
      return true;
    };
    if (isChange) return folder.change([lookup.digest], put, blocks);
    return folder.line.run((connection) => connection.transaction(() => put(connection)), blocks);
  }

  /** Encodes the result, and writes its file if it needs one. Gives nothing if it is too large. */
  private write({ blueprint, life }: Result, stored: number): Encoded | undefined {
    const { token } = this;
    const { folder, name } = this.context;
    const { maxbytes } = folder.settings;
    const room = maxbytes - LABEL_BYTES * this.lookup.labels.length;
    let encoded: Encoded | undefined;
    try {
      encoded = encode(this.lookup.digest, { token, stored, life }, blueprint, room);
      if (encoded?.fileParts) this.connection.files.write(token, encoded.fileParts);
    } catch (error) {
      throw folder.database.fault(error);
    }
    this.bytes = encoded?.weight ?? 0;
    if (encoded === undefined) {
      const limit =
        maxbytes < MOST_BYTES ? `'maxbytes', which is ${maxbytes}` : `${MOST_BYTES / 2 ** 20} MiB`;
      this.refusal = storeError(
        `A result of '${name}' takes over ${limit}, and is not stored. Cache it in parts`,
      );
    }
    return encoded;
  }

  /** For a run that has no result. `end` must follow. */
  private removeRow(failure?: DiskLease['failure']): Later<void> {
    const { folder, blocks } = this.context;
    const remove: Work<void> = (connection) => {
      if (connection.transaction(() => connection.runs.remove(this.lookup, this.token)))
        this.failure = failure;
    };
    return this.removeRowBy(() => folder.line.run(remove, blocks));
  }

  /** If the row cannot be removed, others must not go on waiting for it. Leaving the seat needs no write. */
  private removeRowBy(remove: () => Later<void>): Later<void> {
    return andThen(this.context.folder.orElse('failed', remove), (outcome) => {
      if (outcome === 'failed') this.connection.seats.leave();
    });
  }

  private end(): void {
    const { folder, leases } = this.context;
    leases.delete(this.token);
    folder.watchers.wake(this.lookup.digest);
    folder.endRun(this.token);
  }
}
