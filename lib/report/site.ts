/** A sum of times, with an estimate that leaves out the slowest few: they include compiling, or a collection. */
class Times {
  count = 0;
  total = 0;
  private slowest: number[] = [];

  add(time: number): void {
    this.count++;
    this.total += time;
    if (time > (this.slowest[7] ?? -1))
      this.slowest = [...this.slowest, time].sort((a, b) => b - a).slice(0, 8);
  }

  get typical(): number {
    const outliers = this.slowest.slice(0, Math.min(this.count - 1, Math.ceil(Math.log2(this.count) / 2)));
    return outliers.reduce((rest, time) => rest - time, this.total) / (this.count - outliers.length) || 0;
  }
}

/** The ways in which a miss is seen to leave no entry behind. */
export type Loss = 'evicted' | 'expired' | 'failed' | 'invalidated' | 'deleted' | 'cleared';

/** All that was seen of the functions wrapped at one place. Times are milliseconds. */
export class Site {
  functions = 0;
  /** The function's runs, and for each call the time in the cache itself. */
  readonly runs = new Times();
  readonly costs = new Times();
  misses = 0;
  /** The most that one function held. */
  entries = 0;
  /** The entries that all of them held when they were last seen. */
  held = 0;
  readonly losses: Record<Loss, number> = {
    evicted: 0,
    expired: 0,
    failed: 0,
    invalidated: 0,
    deleted: 0,
    cleared: 0,
  };
  /** Misses with arguments that had missed before, and those whose arguments could not be told apart. */
  repeats = 0;
  unknowns = 0;
  /** For `this` and each argument: the misses in which it went by identity and had never been seen. */
  readonly newObjects = new Map<string, number>();
  /** The option that bounds it, with its value. */
  bound = '';
  /** The options that can keep a result out. */
  readonly filters = new Set<'ttl' | 'maxbytes' | 'maxsize'>();
  hasState = false;

  constructor(
    readonly name: string,
    readonly place: string,
  ) {}

  get calls(): number {
    return this.costs.count;
  }

  get hitRate(): number {
    return 1 - this.misses / this.calls;
  }

  /** The misses whose results were never stored, which are all that are neither held nor lost. */
  get keptOut(): number {
    return Object.values(this.losses).reduce((rest, count) => rest - count, this.misses - this.held);
  }

  get saved(): number {
    return (this.calls - this.misses) * this.runs.typical - this.calls * this.costs.typical;
  }
}
