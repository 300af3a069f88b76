import { type CollectionListener, watchForCollection } from './collection';
import { TagIndex, type TagListener } from './tag-index';

interface Listing<Holder extends object> extends CollectionListener {
  /** Undefined once the holder is known to have been collected. */
  holder: WeakRef<Holder> | undefined;
  tags: number;
}

/**
 * Finds the caches that use a tag, without keeping them alive. Reading a WeakRef keeps its target for the rest
 * of the job, so no cache is looked at that has none of the tags that are asked for.
 */
export class TagDirectory<Holder extends object> {
  private readonly index = new TagIndex<[Listing<Holder>]>();
  /** How many tags are listed in all, and how many of them for holders that are gone. */
  private listed = 0;
  private orphaned = 0;

  /** Gives what the holder must tell of its tags. */
  enrol(holder: Holder): TagListener {
    const listing: Listing<Holder> = {
      holder: new WeakRef(holder),
      tags: 0,
      collected: () => this.forget(listing),
    };
    watchForCollection(holder, listing);
    // A large Set slows down when one item keeps coming back, so a holder that has had no tag comes as a new one.
    let item: [Listing<Holder>];
    return {
      add: (tag) => {
        if (listing.tags === 0) item = [listing];
        this.index.add(item, tag);
        listing.tags++;
        this.listed++;
      },
      remove: (tag) => {
        this.index.remove(item, tag);
        listing.tags--;
        this.listed--;
      },
    };
  }

  holdersOf(tags: readonly string[]): Set<Holder> {
    const listings = tags.flatMap((tag) => this.index.itemsWith(tag));
    return new Set(listings.flatMap(([{ holder }]) => holder?.deref() ?? []));
  }

  /** A listing does not know its tags, so the index is searched, but only once most of it is of no use. */
  private forget(listing: Listing<Holder>): void {
    listing.holder = undefined;
    this.orphaned += listing.tags;
    if (2 * this.orphaned <= this.listed) return;
    this.index.removeWhere(([{ holder }]) => holder === undefined);
    this.listed -= this.orphaned;
    this.orphaned = 0;
  }
}
