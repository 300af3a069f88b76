// An unbounded member keeps a lone result without a store. None of that may show.

const { inChild } = require('./support/child');
const { onBothEngines } = require('./support/engines');
const { random } = require('./support/tools');

onBothEngines(({ cache_of, memoize }, entry) => {
  /** A seeded run of calls and changes, many of them from inside the member. Gives all that could be seen. */
  async function history(seed, maxsize) {
    const draw = random(seed);
    const seen = [];
    let [runs, depth] = [0, 0];
    const member = memoize(
      function () {
        const run = ++runs;
        depth++;
        while (depth < 4 && draw(2) === 0) step(this);
        depth--;
        if (draw(8) === 0) throw new Error(`${run}`);
        return draw(8) > 0 ? run : draw(2) ? Promise.resolve(run) : Promise.reject(new Error(`${run}`));
      },
      { method: true, maxsize },
    );
    const instances = [{ member }, { member }];
    const STEPS = [
      ...Array(5).fill((instance) => instance.member()),
      (instance) => instance.member(1),
      (instance) => member.cache_peek(instance),
      (instance) => member.cache_delete(instance),
      (instance) => member.cache_set(instance, [], 'set'),
      (instance) => member.cache_refresh(instance),
      (instance) => cache_of(instance, 'member').cache_clear(),
      () => member.cache_clear(),
    ];
    function step(instance) {
      try {
        const outcome = STEPS[draw(STEPS.length)](instance);
        seen.push(outcome instanceof Promise ? outcome.then(String, String) : outcome);
      } catch (error) {
        seen.push(error.message);
      }
    }
    for (let turn = 0; turn < 60; turn++) {
      // Most changes give an instance a store for good.
      if (draw(3) === 0) instances.unshift({ member });
      step(instances[draw(2)]);
      if (draw(4) === 0) await Promise.allSettled(seen);
      const { hits, misses, currsize, errors } = member.cache_stats();
      seen.push([hits, misses, currsize, errors].join());
    }
    return Promise.all(seen);
  }

  test('a member with no parameters behaves the same with no bound as with a large one', async () => {
    for (let seed = 1; seed <= 150; seed++)
      expect(await history(seed, null)).toEqual(await history(seed, 1e6));
  });

  test('among a crowd of instances, currsize counts just the entries of those that are alive', () => {
    const sizes = inChild(async (entry) => {
      const member = require(entry).memoize(() => [], { method: true });
      const size = async () => (await tools.settle(), member.cache_info().currsize);
      const survivors = [];
      (() => {
        for (let i = 0; i < 9000; i++) {
          const instance = { member };
          instance.member();
          if (i % 4 === 0) instance.member(i);
          if (i % 1000 === 999) survivors.push(instance);
        }
      })();
      const sizes = [await size()];
      survivors.forEach((survivor) => survivor.member('more'));
      sizes.push(await size());
      survivors.length = 4;
      return [...sizes, await size()];
    }, entry);
    expect(sizes).toEqual([9, 18, 8]);
  });
});
