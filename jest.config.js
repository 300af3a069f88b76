module.exports = {
  // The tests run the built package, as users do.
  transform: {},
  roots: ['test'],
  testPathIgnorePatterns: ['/test/slow/'],
  testTimeout: 420_000,
  maxWorkers: 2,
};
