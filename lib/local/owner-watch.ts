import { type CollectionListener, stopWatching, watchForCollection } from '../support/collection';
import type { OwnedEntries } from './entry';

/** It reaches its cache only weakly, since an owner that lives on must not keep a dropped function alive. */
class OwnerListener implements CollectionListener {
  constructor(private readonly watch: WeakRef<OwnerWatch>) {}

  collected(): void {
    this.watch.deref()?.report(this);
  }
}

/** Tells a cache of the entries whose owner has been collected. */
export class OwnerWatch {
  private readonly watched = new Map<CollectionListener, OwnedEntries>();
  private readonly reference = new WeakRef(this);

  constructor(private readonly onCollected: (entries: OwnedEntries) => void) {}

  start(owner: object, entries: OwnedEntries): void {
    const listener = (entries.listener = new OwnerListener(this.reference));
    this.watched.set(listener, entries);
    watchForCollection(owner, listener, listener);
  }

  stop({ listener }: OwnedEntries): void {
    if (listener !== undefined && this.watched.delete(listener)) stopWatching(listener);
  }

  report(listener: CollectionListener): void {
    const entries = this.watched.get(listener);
    this.watched.delete(listener);
    if (entries !== undefined) this.onCollected(entries);
  }
}
