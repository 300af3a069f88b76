import { markHandled } from '../support/promises';
import type { Host, Layer } from './layer';
import { isWithin } from './lifetime';

/** The option `stale_while_revalidate`. */
export function staleWhileRevalidate(host: Host): Layer {
  const window = host.owner.settings.given.stale_while_revalidate as number;
  return {
    rescue(old, call) {
      if (!isWithin(window, old) || !host.holds(old)) return undefined;
      const kept = host.fetch(old, call);
      const refresh = host.refreshOf(old) ? undefined : host.begin(old.slot, call, true);
      host.owner.hits++;
      host.stale++;
      if (refresh) markHandled(host.run(refresh, call));
      return { value: host.open(old, kept) };
    },
  };
}
