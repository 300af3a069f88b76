const { inChild } = require('./support/child');
const { Point, errorWith, onBothEngines } = require('./support/engines');

const { freeze } = Object;

onBothEngines(({ hash, hash_ordered, hash_unordered, is_hashable, clru_cache }, entry) => {
  test('is_hashable', () => {
    expect(
      [1, 'a', undefined, Symbol(), freeze([freeze({})]), new Point(1), new URL('a:'), hash].every(
        is_hashable,
      ),
    ).toBe(true);
    expect(
      [
        [],
        {},
        freeze([[]]),
        new Map(),
        new (class {
          equals() {}
        })(),
      ].some(is_hashable),
    ).toBe(false);
  });

  test('hash is a 32-bit integer, equal for equal keys and well spread', () => {
    const make = () => [NaN, 'x'.repeat(99), 2n ** 80n, freeze([1, freeze({ a: new Point(2) })]), hash];
    expect(make().map(hash)).toEqual(make().map(hash));
    expect(hash(3n)).toBe(hash(3));
    const hashes = Array.from({ length: 10_000 }, (_, i) => hash(i * 2 ** 20));
    expect(hashes.every((value) => value === (value | 0))).toBe(true);
    expect(new Set(hashes.map((value) => value & 0xffff)).size).toBeGreaterThan(9000);
    expect(() => hash(freeze([[]]))).toThrow(errorWith('UNHASHABLE', /value\[0\] \(Array\)/));
  });

  test('hashes differ between processes', () => {
    const main = (entry) => [1, 2].map(require(entry).hash);
    expect(inChild(main, entry)).not.toEqual(inChild(main, entry));
  });

  test('order counts for one combiner and not the other; repeats count for both', () => {
    function* stream() {
      yield* [1, 2, 3];
    }
    expect([hash_ordered(stream()), hash_unordered(stream())]).toEqual([
      hash_ordered([1, 2, 3]),
      hash_unordered(new Set([3, 1, 2])),
    ]);
    expect(hash_ordered([1, 2, 3])).not.toBe(hash_ordered([3, 2, 1]));
    expect(hash_unordered([1, 1])).not.toBe(hash_unordered([2, 2]));
    expect(() => hash_ordered(5)).toThrow(errorWith('INVALID_ARGUMENT', /iterable/));
  });

  test('they serve inside a hashCode(), also a nested one', () => {
    class Pair extends Point {
      hashCode() {
        return hash_ordered([this.x, this.code]);
      }
    }
    const f = clru_cache(() => ({}));
    const make = () => freeze(['before', new Pair(1, new Pair(2)), 'after']);
    expect([f(make()) === f(make()), hash(make()) === hash(make())]).toEqual([true, true]);
  });
});
