// A cached function may call another that has one of its labels. If that call is served from a copy, or joins an
// earlier load, it may get a value whose invalidation this process has yet to hear of. The outer run began after
// that invalidation, so its own stamp is good. It must therefore also check the generations of its inputs.
//
// Any value that is served during a run counts as its input, since telling whose call it was would take an
// AsyncLocalStorage, which slows every promise. An invalidation reaches all buckets, so for each label it is enough
// to check the input that was asked for first.

import type { Address } from '../remote/addresses';
import { SteadyMap } from '../support/steady-map';
import type { Generation } from './server';

/** When Redis was asked, by `Inputs.nextMoment`, and the stamp that it answered with. That is empty until it has. */
export interface Reading {
  readonly askedAt: number;
  stamp: string;
}

/** A call's address, and the last time that it asked Redis. */
export interface Lookup extends Address {
  reading: Reading | undefined;
  /** Whether a later call has been served by its load or copy. */
  isReused: boolean;
  /** The inputs of its run, until that is stored. A call that joins the run gets them too. */
  runInputs: readonly Link[] | undefined;
}

type Input = Address & { readonly reading: Reading };

/** A run's place in the list of the runs that have one label, which is in order of start. */
interface Link {
  readonly label: string;
  earlier: Link | undefined;
  later: Link | undefined;
  /** When the oldest input was asked for. At first it is the run's start, since a younger input needs no check. */
  oldest: number;
  input: Input | undefined;
  isChecked: boolean;
}

export interface RunInputs {
  /** The generations that must still be current, and that no earlier call of this has given. */
  takeUnchecked(): Generation[];
  end(): void;
}

/** Keeps track of the inputs of the runs that are under way. */
export class Inputs {
  private moment = 0;
  private runs = 0;
  private readonly latestByLabel = new SteadyMap<string, Link>();

  nextMoment(): number {
    return ++this.moment;
  }

  begin(lookup: Lookup): RunInputs {
    const start = this.nextMoment();
    const links = lookup.labels.map((label) => this.append(label, start));
    lookup.runInputs = [...links];
    this.runs += links.length;
    return {
      takeUnchecked: () => links.flatMap(takeGeneration),
      end: () => {
        this.runs -= links.length;
        for (const link of links.splice(0)) this.remove(link);
      },
    };
  }

  /** A call is served by this one's copy or load. */
  note({ digest, labels, reading, runInputs }: Lookup): void {
    if (this.runs === 0) return;
    if (reading !== undefined) this.add({ digest, labels, reading });
    runInputs?.forEach(({ input }) => input && this.add(input));
  }

  /** An earlier run has seen all that a later one has, so the walk stops at the first that has an older input. */
  private add(input: Input): void {
    const { labels, reading } = input;
    for (const label of labels) {
      for (
        let link = this.latestByLabel.get(label);
        link && reading.askedAt < link.oldest;
        link = link.earlier
      ) {
        link.oldest = reading.askedAt;
        link.input = input;
        link.isChecked = false;
      }
    }
  }

  private append(label: string, start: number): Link {
    const earlier = this.latestByLabel.get(label);
    const link: Link = {
      label,
      earlier,
      later: undefined,
      oldest: start,
      input: undefined,
      isChecked: false,
    };
    if (earlier) earlier.later = link;
    this.latestByLabel.set(label, link);
    return link;
  }

  private remove({ label, earlier, later }: Link): void {
    if (earlier) earlier.later = later;
    if (later) later.earlier = earlier;
    else if (earlier) this.latestByLabel.set(label, earlier);
    else this.latestByLabel.vacate(label);
  }
}

function takeGeneration(link: Link): Generation[] {
  const { label, input, isChecked } = link;
  if (input === undefined || isChecked) return [];
  link.isChecked = true;
  const { digest, labels, reading } = input;
  return [{ bucket: digest[0], label, value: reading.stamp.split('.')[labels.indexOf(label)] ?? '' }];
}
