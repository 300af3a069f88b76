import type { Loss, Site } from './site';

/** A run under 100 ns cannot be told from the cost of timing it. */
const LEAST_MEASURABLE = 1e-4;

/** The share of the misses from which a cause is worth naming. */
const NOTABLE = 0.2;

const ON_LOSS: Record<Exclude<Loss, 'evicted'>, string> = {
  expired: 'Entries expire before they are used again. Raise the ttl.',
  failed: 'Its runs fail, and a failure is not kept. Return a value for the failures that should be.',
  invalidated: 'Entries are invalidated before they are used again. Use narrower tags.',
  deleted: 'Entries are deleted before they are used again. Delete only those that have changed.',
  cleared: 'The cache is cleared before its entries are used again. Drop only those that have changed.',
};

const ON_FILTER = {
  ttl: 'kept out by the ttl, which gives them no time',
  maxbytes: 'too large for maxbytes',
  maxsize: 'kept out by maxsize 0',
};

const UNFILTERED =
  'not stored. An argument is unhashable, a result cannot be copied, or the key or its tags change during the run';

/** Why a site does not pay, or pays far less than it could, and what to change. */
export function adviceFor(site: Site): string | undefined {
  const { calls, misses, hitRate, repeats, unknowns } = site;
  if (calls === 0) return 'It was never called.';
  if (calls < 4 && site.saved <= 0) return 'It is called too seldom to pay for its cache.';
  if (hitRate >= 0.5) {
    const pays = site.saved > 0 && site.runs.typical > LEAST_MEASURABLE;
    return pays ? undefined : 'The function is cheaper than a look-up. Call it directly.';
  }

  const [role, count] = [...site.newObjects].sort((a, b) => b[1] - a[1])[0] ?? ['', 0];
  if (misses > 2 && count > 0.8 * misses) {
    return role === 'the instance'
      ? 'The instance is a new object each time. Cache a plain function of its data.'
      : `A${role.slice(1)} is a new object each time. Use objects: 'value', key or define_key.`;
  }
  const loss = repeats + unknowns > NOTABLE * misses ? adviceOnLosses(site) : undefined;
  if (loss !== undefined) return loss;
  if (site.saved > 0) return undefined;
  if (site.functions > 2 && calls < 3 * site.functions)
    return 'It is wrapped anew for almost every call. Wrap it once, outside.';
  if (repeats <= NOTABLE * misses && !(site.hasState && unknowns > NOTABLE * misses))
    return 'Its calls seldom repeat. Leave out what varies with key, or call it directly.';
  return site.hasState
    ? `Its calls ${repeats > unknowns ? 'repeat' : 'may repeat'}, but the state changes between them. Leave out of it what does not matter.`
    : 'Its calls repeat, but too few find an entry to pay for the cache.';
}

/** Names the commonest reason why a miss left no entry for the next call. */
function adviceOnLosses(site: Site): string | undefined {
  const { misses, repeats, unknowns, filters, keptOut } = site;
  const [loss, count] = (Object.entries(site.losses) as [Loss, number][]).sort((a, b) => b[1] - a[1])[0];
  if (keptOut > Math.max(count, NOTABLE * misses))
    return `Its results are ${[...filters].map((option) => ON_FILTER[option]).join(', or ') || UNFILTERED}.`;
  if (count <= NOTABLE * misses) return undefined;
  if (loss !== 'evicted') return ON_LOSS[loss];
  const keys =
    unknowns === 0 && site.functions === 1 ? ` for ${(misses - repeats).toLocaleString('en')} keys` : '';
  return `The bound, ${site.bound}, ${repeats > unknowns ? 'is' : 'may be'} too small${keys}. Raise it.`;
}
