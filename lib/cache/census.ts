interface Count {
  size: number;
}

const enum Crowd {
  /** Up to this many entries, each tally is watched from the start. */
  From = 1024,
  CohortSize = 128,
}

/** The number of one instance's entries. It leads to none of them, since what is watched cannot die young. */
export class Tally implements Count {
  size = 0;
  /** Where the number is: here, until it has to outlive the tally. */
  count: Count = this;
}

/**
 * Counts the entries of the instances that are alive. Watching for an object's collection costs more than all
 * the rest of a miss, so a crowd is watched in cohorts, and one by one only where some outlive a collection.
 */
export class Census implements Count {
  size = 0;
  private readonly collected = new FinalizationRegistry<Count | (() => void)>((held) => {
    if (typeof held === 'function') held();
    else this.size -= held.size;
  });
  private tallies: Tally[] = [];
  private cohort: object | undefined = undefined;

  /** Gives an object that must be kept for as long as the tally is, but not by the tally. */
  enrol(tally: Tally): object | undefined {
    if (this.size < Crowd.From) return void this.watch(tally);
    if (this.cohort === undefined || this.tallies.length === Crowd.CohortSize) this.startCohort();
    this.tallies.push(tally);
    return this.cohort;
  }

  private watch(tally: Tally): void {
    this.collected.register(tally, (tally.count = { size: tally.size }));
  }

  private startCohort(): void {
    const tallies: Tally[] = (this.tallies = []);
    this.collected.register((this.cohort = {}), () => {
      for (const tally of tallies.splice(0)) this.size -= tally.size;
    });
    const watchSurvivors = (): void => {
      if (this.tallies === tallies) this.cohort = undefined;
      for (const tally of tallies.splice(0)) this.watch(tally);
    };
    // Nothing holds this target, so it goes at the next full collection. If the cohort does too, that comes first.
    this.collected.register({}, () => void Promise.resolve().then(watchSurvivors));
  }
}
