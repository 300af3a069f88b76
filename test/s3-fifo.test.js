const fc = require('fast-check');
const { inChild } = require('./support/child');
const { Point, errorWith, onBothEngines } = require('./support/engines');

const range = (length) => Array.from({ length }, (_, at) => at);

/** The policy as the manual describes it, on lists. */
class NaiveS3Fifo {
  small = [];
  main = [];
  ghosts = [];

  constructor(maxsize) {
    this.maxsize = maxsize;
  }

  get all() {
    return [...this.small, ...this.main];
  }

  evict() {
    for (;;) {
      const { small, main } = this;
      const isSmall = main.length === 0 || (small.length > 1 && 10 * small.length >= this.all.length);
      const entry = (isSmall ? small : main).shift();
      if (entry.hits === 0) return isSmall && this.ghosts.push(entry.key);
      main.push({ key: entry.key, hits: isSmall ? 0 : entry.hits - 1 });
    }
  }

  call(key) {
    const entry = this.all.find((other) => other.key === key);
    if (entry) return void (entry.hits = Math.min(entry.hits + 1, 3));
    if (this.all.length === this.maxsize) this.evict();
    const age = this.ghosts.length - this.ghosts.lastIndexOf(key);
    const isGhost = this.ghosts.includes(key) && age <= 0.9 * (this.all.length + 1);
    this.ghosts = this.ghosts.map((ghost) => (isGhost && ghost === key ? undefined : ghost));
    (isGhost ? this.main : this.small).push({ key, hits: 0 });
  }

  resize(maxsize) {
    for (this.maxsize = maxsize; this.all.length > maxsize;) this.evict();
  }
}

const objects = range(50_000).map(() => ({}));
const LARGE = 'x'.repeat(2000);

/** Options, and the arguments for a number. */
const KINDS = {
  integers: [{}, (n) => [n]],
  strings: [{}, (n) => [`key ${n}`]],
  pairs: [{}, (n) => [n >> 4, n & 15]],
  'five arguments': [{}, (n) => [1, 2, 3, 4, n]],
  objects: [{}, (n) => [objects[n]]],
  'weak objects': [{ weak: true }, (n) => [objects[n]]],
  records: [{ objects: 'value' }, (n) => [{ id: n }]],
  'records with a large part': [{ objects: 'value' }, (n) => [{ text: LARGE + n }]],
  'objects with hashCode': [{ objects: 'hashable' }, (n) => [new Point(n)]],
  'a key function, with a ttl': [{ key: (n) => [n], ttl: 1e7 }, (n) => [n]],
};

onBothEngines(({ memoize }, entry) => {
  const cacheOf = (options) => memoize(() => 0, { policy: 's3-fifo', ...options });

  describe.each(Object.entries(KINDS))('%s', (_, [options, argsOf]) => {
    test('the entries are those of a naive model', () => {
      fc.assert(
        fc.property(fc.nat(24), fc.array(fc.nat(40), { maxLength: 300, size: 'max' }), (less, keys) => {
          const [f, naive] = [cacheOf({ ...options, maxsize: less + 1 }), new NaiveS3Fifo(less + 1)];
          for (const key of keys) [f(...argsOf(key)), naive.call(key)];
          [f.cache_resize(1 + (less >> 1)), naive.resize(1 + (less >> 1))];
          const held = naive.all.map(({ key }) => key).sort((a, b) => a - b);
          expect(range(41).filter((key) => f.cache_has(...argsOf(key)))).toEqual(held);
        }),
        { seed: 20261224, numRuns: 30 },
      );
    });

    test('a loop a tenth too long hits two times in three', () => {
      const f = cacheOf({ ...options, maxsize: 100 });
      for (let round = 0; round < 60; round++) for (const key of range(110)) f(...argsOf(key));
      expect(f.cache_info().hits / 6600).toBeGreaterThan(2 / 3);
    });
  });

  test.each(['integers', 'strings', 'pairs'])('a large cache of %s remembers its ghosts too', (kind) => {
    const f = cacheOf({ maxsize: 40_000 });
    for (let round = 0; round < 12; round++) for (let key = 0; key < 44_000; key++) f(...KINDS[kind][1](key));
    expect([f.cache_info().hits / (12 * 44_000) > 0.55, f.cache_info().currsize]).toEqual([true, 40_000]);
  });

  test('the first entry that is listed is the next to be evicted', () => {
    const f = memoize(Number, { policy: 's3-fifo', maxsize: 20, keep_args: true });
    for (let step = 0; step < 300; step++) {
      [f(step % 7), f((step * step) % 31)];
      const [[[next]]] = f.cache_entries();
      const wasFull = f.cache_info().currsize === 20;
      f(1000 + step);
      expect(f.cache_has(next)).toBe(!wasFull);
    }
  });

  test('a key that is set or deleted keeps its standing through a scan', () => {
    const f = cacheOf({ maxsize: 100 });
    for (const key of range(50)) [f(key), f(key)];
    for (const key of range(50)) key % 2 ? f.cache_set([key], 1) : [f.cache_delete(key), f(key)];
    for (const key of range(1000)) f(-1 - key);
    expect(range(50).filter((key) => !f.cache_has(key))).toEqual([]);
  });

  test('under maxbytes alone, a new entry stays for its next call', () => {
    const f = memoize(Number, { policy: 's3-fifo', size: () => 10, maxbytes: 35 });
    for (const key of range(50)) [f(key), f(key)];
    expect(f.cache_stats()).toMatchObject({ hits: 50, currsize: 3, bytes: 30 });
  });

  test('ghosts keep no argument alive, and take bounded memory', () => {
    const seen = inChild(async (entry) => {
      const f = require(entry).memoize(() => 0, { policy: 's3-fifo', maxsize: 100 });
      const ref = new WeakRef({});
      f(ref.deref());
      for (let key = 0; key < 150; key++) f(key);
      await new Promise(setImmediate);
      const heap = () => (globalThis.gc(), process.memoryUsage().heapUsed);
      const before = heap();
      const isGone = ref.deref() === undefined;
      for (let key = 0; key < 1e6; key++) f(key);
      return [isGone, heap() - before < 2e6, f.cache_info().currsize];
    }, entry);
    expect(seen).toEqual([true, true, 100]);
  });

  test('it needs a bound, which LRU does not', () => {
    expect(() => cacheOf({})).toThrow(errorWith('INVALID_OPTION', /needs 'maxsize' or 'maxbytes'/));
    expect(() => cacheOf({ policy: 'lfu' })).toThrow(errorWith('INVALID_OPTION', /'lru', 's3-fifo'/));
    expect(cacheOf({ policy: 'lru' }).cache_parameters().policy).toBe('lru');
  });
});
