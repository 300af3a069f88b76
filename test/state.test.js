const { Point, counter, deferred, errorWith, onBothEngines } = require('./support/engines');

onBothEngines(({ clru_cache }) => {
  test('a change misses, and undoing it hits again', () => {
    const state = {};
    const f = counter(clru_cache, { state });
    expect([f(1), f(1), f(1)]).toEqual([1, 1, 1]);
    state.a = 42;
    expect(f(1)).toBe(2);
    delete state.a;
    expect(f(1)).toBe(1);
  });

  test('the order of its own entries does not count, but deeper order does', () => {
    const s = Symbol('s');
    const record = { a: 1, long: 'x'.repeat(50), [s]: [1], b: { x: 1, y: 2 } };
    const f = counter(clru_cache, { state: record });
    f();
    delete record.a;
    record.a = 1;
    expect(f()).toBe(1);
    record.b = { y: 2, x: 1 };
    expect(f()).toBe(2);
    record[s].push(2);
    expect(f()).toBe(3);

    const map = new Map([
      [{ id: 1 }, 'a'],
      [new Point(2), 'b'],
    ]);
    const g = counter(clru_cache, { state: map });
    g();
    map.clear();
    expect([map.set(new Point(2), 'b').set({ id: 1 }, 'a') && g(), map.set(0, 0) && g()]).toEqual([1, 2]);
  });

  test('an array counts in order, and never blends with the arguments', () => {
    const state = [1, 2];
    const f = counter(clru_cache, { state });
    expect([f(3), state.reverse() && f(3), state.reverse().pop() && f(2, 3)]).toEqual([1, 2, 3]);
  });

  test('an unhashable item follows the policy', () => {
    const state = { cycle: [] };
    state.cycle.push(state.cycle);
    expect(() => counter(clru_cache, { state })()).toThrow(errorWith('UNHASHABLE', /state\.cycle\[0\]/));
    const f = counter(clru_cache, { state, unhashable: 'ignore' });
    expect([f(), f()]).toEqual([1, 2]);
  });

  test('a result is not stored if the state changed during the call', async () => {
    const state = { rate: 1 };
    const f = clru_cache(() => ++state.rate, { state });
    expect([f(), f.cache_info().currsize]).toEqual([2, 0]);

    const later = deferred();
    const g = clru_cache(() => later.promise.then(() => state.rate), { state });
    const pending = g();
    state.rate = 9;
    later.resolve();
    expect([await pending, g.cache_info().currsize]).toEqual([9, 0]);
  });
});
