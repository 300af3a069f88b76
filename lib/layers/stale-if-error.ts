import { follow } from '../support/promises';
import type { Entry, Host, Layer } from './layer';
import { isWithin } from './lifetime';

/** The option `stale_if_error`. The old entry stays in the store during the run, so that it can be invalidated. */
export function staleIfError(host: Host): Layer {
  const { owner } = host;
  const window = owner.settings.given.stale_if_error as number;
  /** How many calls wait for each run. */
  const callers = new WeakMap<Entry, number>();

  return {
    rescue(old, call) {
      if (!isWithin(window, old) || !host.holds(old)) return undefined;
      const joined = host.joinableRefreshOf(old);
      const run = joined ?? host.begin(old.slot, call, true);
      const earlier = callers.get(run) ?? 0;
      callers.set(run, earlier + 1);
      if (joined) owner.hits++;
      else owner.misses++;

      const recover = (error: unknown): unknown => {
        if (!run.failed || !isWithin(window, old) || !host.holds(old)) throw error;
        host.stale += callers.get(run) as number;
        return host.fetch(old, call);
      };
      let kept: unknown;
      try {
        kept = joined ? host.fetch(run, call) : host.run(run, call);
      } catch (error) {
        return { value: host.open(old, recover(error)) };
      }
      if (run.promised && earlier === 0) {
        kept = follow(kept as Promise<unknown>, undefined, recover);
        host.stow(run, kept, call);
      }
      return { value: host.open(run, kept) };
    },
  };
}
