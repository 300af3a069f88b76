module.exports = {
  // The tests run the built package, as users do.
  transform: {},
  roots: ['test'],
  testPathIgnorePatterns: [
    '/test/slow/',
    '/test/redis/',
    '/test/disk/',
    '/test/frameworks/',
    '/test/toolchains/',
  ],
  modulePathIgnorePatterns: ['/test/frameworks/', '/test/toolchains/'],
  testTimeout: 420_000,
  maxWorkers: 2,
};
