import { Heap } from '../support/heap';
import { CoarseClock } from './clock';
import type { Entry, Host, Layer } from './layer';

/** From when to when an entry may be served, by `performance.now()`. */
export interface Lifetime {
  /** Set while the entry is stored with this lifetime. */
  entry: Entry | undefined;
  readonly start: number;
  readonly due: number;
  /** Set if it began by the real clock, and there is a cheaper one to go by until near the end. */
  readonly coarse: CoarseClock | undefined;
}

/** One from the future is over too: the clock has been replaced since, and its age is unknown. */
const isOver = ({ start, due }: Lifetime, now: number): boolean => now >= due || now < start;

/** The option `ttl`. It sets no timer, and looks `performance` up at each use so that fake clocks work. */
export function ttl(host: Host): Layer {
  const { engine, settings } = host.owner;
  const duration = settings.ttl as number;
  /** The lifetimes of entries that have left stay in here until they come up, or outnumber the rest. */
  const lifetimes = new Heap<Lifetime>();
  let lastSweep = -Infinity;

  function staysAt(now: number, lifetime: Lifetime): boolean {
    if (lifetime.entry !== undefined && isOver(lifetime, now)) host.drop(lifetime.entry, 'expired');
    return lifetime.entry !== undefined;
  }

  function sweepAt(now: number): void {
    const wentBack = now < lastSweep;
    lastSweep = now;
    if (wentBack || lifetimes.items.length > 2 * host.store.size + 16) {
      lifetimes.keepOnly((lifetime) => staysAt(now, lifetime));
    }
    while (lifetimes.top !== undefined && !staysAt(now, lifetimes.top)) lifetimes.pop();
  }

  function end({ lifetime }: Entry): void {
    if (lifetime !== undefined) lifetime.entry = undefined;
  }

  return {
    isFresh(entry) {
      const lifetime = entry.lifetime as Lifetime;
      return lifetime.coarse?.isSurelyBefore(lifetime.due) || !isOver(lifetime, performance.now());
    },
    admit(entry) {
      const coarse = CoarseClock.of(engine);
      const now = performance.now();
      end(entry);
      entry.lifetime = { entry: undefined, start: now, due: now + duration, coarse };
      // First, so that no live entry is evicted while a dead one takes up room.
      sweepAt(now);
    },
    stored(entry) {
      const lifetime = entry.lifetime as Lifetime;
      lifetime.entry = entry;
      lifetimes.push(lifetime);
    },
    end,
    sweep: () => sweepAt(performance.now()),
  };
}
