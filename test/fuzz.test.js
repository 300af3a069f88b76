const { runNode } = require('./support/child');

test.each([
  ['addon', 100_000],
  ['decoder', 5000],
])('a short fuzz of the %s', (target, count) => {
  const outcome = runNode(['--expose-gc', `test/fuzz/${target}.js`, '1', String(count)]);
  expect(outcome).toEqual({ status: 0, stdout: expect.stringContaining('no fault'), stderr: '' });
});
