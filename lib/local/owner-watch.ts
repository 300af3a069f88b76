import { type CollectionListener, stopWatching, watchForCollection } from '../support/collection';
import type { OwnedEntries } from './entry';

/** The entries of up to this many owners may wait until their cache is next used. */
const FEW_OWNERS = 64;

/** All that a listener reaches, since an owner that lives on must not keep a dropped function alive. */
interface Inbox {
  readonly gone: CollectionListener[];
  /** Making a WeakRef keeps its target for the rest of the job, so a cache has one only once it cannot wait. */
  watch?: WeakRef<OwnerWatch>;
}

class OwnerListener implements CollectionListener {
  constructor(private readonly inbox: Inbox) {}

  collected(): void {
    this.inbox.gone.push(this);
    this.inbox.watch?.deref()?.report();
  }
}

/** Tells a cache of the entries whose owner has been collected. */
export class OwnerWatch {
  private readonly watched = new Map<CollectionListener, OwnedEntries>();
  private readonly inbox: Inbox = { gone: [] };

  constructor(
    private readonly isUrgent: boolean,
    private readonly onCollected: (entries: OwnedEntries) => void,
  ) {}

  start(owner: object, entries: OwnedEntries): void {
    if (this.isUrgent || this.watched.size > FEW_OWNERS) this.inbox.watch ??= new WeakRef(this);
    const listener = (entries.listener = new OwnerListener(this.inbox));
    this.watched.set(listener, entries);
    watchForCollection(owner, listener, listener);
  }

  stop({ listener }: OwnedEntries): void {
    if (listener !== undefined && this.watched.delete(listener)) stopWatching(listener);
  }

  report(): void {
    for (let listener; (listener = this.inbox.gone.pop());) {
      const entries = this.watched.get(listener);
      this.watched.delete(listener);
      if (entries !== undefined) this.onCollected(entries);
    }
  }
}
