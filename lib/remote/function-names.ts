import { warn } from '../support/errors';
import { TagDirectory } from '../support/tag-directory';
import type { AnyFunction } from '../types';

/** The names of the functions of one fleet or disk cache. A name that is used twice is not refused, since a reloaded module does that. */
export class FunctionNames {
  private readonly functions = new TagDirectory<AnyFunction>();
  private readonly warned = new Set<string>();

  add(name: string, fn: AnyFunction): void {
    if (this.warned.has(name)) return;
    const others = this.functions.holdersOf([name]);
    if (others.size === 0) this.functions.enrol(fn).add(name);
    else if (!others.has(fn)) {
      this.warned.add(name);
      warn(
        'FASTCACHE_DUPLICATE_NAME',
        `Two functions of one store have the name '${name}', so each gets the other's results. Give each its own.`,
      );
    }
  }
}
