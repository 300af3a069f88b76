/** The process warnings that an action gives, as `code: message`. */
async function warningsOf(action) {
  const spy = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  try {
    await action();
    return spy.mock.calls.map(([message, { code }]) => `${code}: ${message}`);
  } finally {
    spy.mockRestore();
  }
}

module.exports = { warningsOf };
