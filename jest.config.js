module.exports = {
  // The tests run the built package, as users do.
  transform: {},
  roots: ['test'],
  testPathIgnorePatterns: process.env.FASTCACHE_SLOW_TESTS ? [] : ['/test/slow/'],
  testTimeout: 120_000,
  maxWorkers: 2,
};
