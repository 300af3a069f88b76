import type { Site } from './site';

/** A run under 100 ns cannot be told from the cost of timing it. */
const LEAST_MEASURABLE = 1e-4;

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
  if (repeats + unknowns > 0.2 * misses) {
    if (site.evictions > 0.2 * misses) {
      const keys =
        unknowns === 0 && site.functions === 1 ? ` for ${(misses - repeats).toLocaleString('en')} keys` : '';
      return `The bound, ${site.bound}, ${repeats > unknowns ? 'is' : 'may be'} too small${keys}. Raise it.`;
    }
    if (site.expirations > 0.2 * misses) return 'Entries expire before they are used again. Raise the ttl.';
  }
  if (site.saved > 0) return undefined;
  if (site.functions > 2 && calls < 3 * site.functions)
    return 'It is wrapped anew for almost every call. Wrap it once, outside.';
  return 'Its calls seldom repeat. Leave out what varies with key, or call it directly.';
}
