/** Defines a suite once for each engine. `suite` gets the package's exports and the name to require. */
function onBothEngines(suite) {
  describe.each(['fastcache', 'fastcache/pure'])('%s', (entry) => suite(require(entry), entry));
}

/** A cached function that returns how many times it has run, so that equal results mean one key. */
function counter(memoizer, options) {
  let runs = 0;
  return memoizer(() => ++runs, options);
}

/** Matches an error of the library. */
const errorWith = (code, message = /./) =>
  expect.objectContaining({ code: `ERR_FASTCACHE_${code}`, message: expect.stringMatching(message) });

function deferred() {
  const result = {};
  result.promise = new Promise((resolve, reject) => Object.assign(result, { resolve, reject }));
  return result;
}

class Point {
  constructor(x, code = x) {
    this.x = x;
    this.code = code;
  }
  hashCode() {
    return this.code;
  }
  equals(other) {
    return other.x === this.x;
  }
}

module.exports = { onBothEngines, counter, errorWith, deferred, Point };
