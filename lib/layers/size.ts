import { describe } from '../support/describe';
import { invalidArgument } from '../support/errors';
import type { AnyFunction } from '../wrap/types';
import type { Host, Layer } from './layer';

/** The options `size` and `maxbytes`. */
export function size({ owner, store }: Host): Layer {
  const sizeOf = owner.settings.given.size as AnyFunction;
  const most = owner.settings.maxbytes as number;
  let total = 0;

  return {
    // The last layer to admit, so nothing comes between this and `stored`.
    admit(entry, value) {
      if (entry.pending || !entry.wanted) return;
      const bytes: unknown = sizeOf(value);
      if (typeof bytes !== 'number' || !(bytes >= 0)) {
        throw invalidArgument(`The option 'size' must return a number, 0 or more, not ${describe(bytes)}.`);
      }
      if (bytes > most || bytes === Infinity) entry.wanted = false;
      else if (entry.wanted) entry.bytes = bytes;
    },
    stored(entry) {
      total += entry.bytes;
      while (total > most && store.size > 0) store.evict();
    },
    end(entry, reason) {
      // Fractions would leave a remainder.
      if (reason !== undefined) total = store.size === 0 ? 0 : total - entry.bytes;
    },
    count: (stats) => (stats.bytes = total),
  };
}
