import { realNow } from '../support/real-time';

/** Past this many keys all are forgotten, which only makes this process wait longer. */
const MOST_KEYS = 10_000;

/** For how long this process has seen one run hold a key. Redis does not record when a run began. */
export class Sightings {
  private readonly byDigest = new Map<string, { readonly holder: string; readonly since: number }>();

  /** Notes who holds the key. Gives true once for each `patience` that the same run has held it. */
  isOverdue(digest: string, holder: string, patience: number): boolean {
    const { byDigest } = this;
    const seen = byDigest.get(digest);
    const isSame = seen?.holder === holder;
    if (isSame && realNow() < seen.since + patience) return false;
    if (byDigest.size >= MOST_KEYS) byDigest.clear();
    byDigest.set(digest, { holder, since: realNow() });
    return isSame;
  }
}
