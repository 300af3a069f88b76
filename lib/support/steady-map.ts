/** Up to this size, V8 soon rebuilds a Map in which keys come and go. */
export const SMALL_MAP = 256;

/**
 * A Map in which one key can come and go at no cost. V8 leaves a deleted key in its bucket until it rebuilds
 * the Map, so a key that keeps coming back to a large one makes each look-up walk past all its former selves.
 */
export class SteadyMap<Key, Value> extends Map<Key, Value | undefined> {
  private vacated: Key[] | undefined = undefined;

  /** As `delete`, but the key may stay for a while with the value `undefined`. So it must not be an object. */
  vacate(key: Key): void {
    if (this.size <= SMALL_MAP) return void this.delete(key);
    this.set(key, undefined);
    const vacated = (this.vacated ??= []);
    if (vacated.push(key) < this.size >> 4) return;
    this.vacated = undefined;
    for (const old of vacated) if (this.get(old) === undefined) this.delete(old);
  }
}
