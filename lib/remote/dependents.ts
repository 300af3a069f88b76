import { TagDirectory } from '../support/tag-directory';
import type { Outdatable } from './backend';
import { Watchers } from './watchers';

/** A name that every function and watcher has. */
export const EVERYTHING = '*';

/** All in this thread that must hear of a change in one store: copies, loads, remembered failures and waiting calls. */
export class Dependents {
  readonly watchers = new Watchers();
  /** Finds the functions that have a copy with some digest or label. */
  readonly directory = new TagDirectory<Outdatable>();

  /** Tells of a change to these keys or labels. Gives the number of copies that it has dropped. */
  outdate(names: readonly string[]): number {
    let count = 0;
    for (const name of names) {
      this.watchers.tellOfChange(name);
      count += this.dropCopies(name);
    }
    return count;
  }

  /** Drops the copies and loads that have the name. Gives the number of copies. */
  dropCopies(name: string): number {
    let count = 0;
    for (const copies of this.directory.holdersOf([name])) count += copies.outdate(name);
    return count;
  }
}
