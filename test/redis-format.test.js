// The stored format is a promise: never edit fixtures/redis-v1.json. These tests need no server.

const { createHash } = require('node:crypto');
const fc = require('fast-check');
const { redis_cache } = require('fastcache/redis');
const golden = require('./fixtures/redis-v1.json');
const { errorWith } = require('./support/engines');
const { inChild } = require('./support/child');
const { loadInternals } = require('./support/internals');

const { blueprintOf, writeBody, ...internals } = loadInternals('redis/body', 'values/take-apart');
const readBody = (digest, body) => internals.readBody(digest, body).value;
const SETTINGS = { seed: Number(process.env.FASTCACHE_SEED ?? 20261221), numRuns: 3000 };

const sha256 = (text) => createHash('sha256').update(text).digest('base64url');
const evaluate = (source) => new Function(`return ${source}`)();
const DIGEST = golden.keys[0].digest;
const bodyOf = (json) => `${sha256(DIGEST + json).slice(0, 12)} ${json}`;

test.each(golden.keys)('the digest of $text is as the manual says', ({ text, digest }) => {
  expect(sha256(text)).toBe(digest);
});

test.each(golden.values)('$source is written and read as ever', ({ source, body }) => {
  expect(writeBody(DIGEST, blueprintOf(evaluate(source)))).toBe(body);
  expect(readBody(DIGEST, body)).toStrictEqual(evaluate(source));
});

test('any data comes back the same, however deep, and shared parts stay shared', () => {
  const flags = {
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withSparseArray: true,
    withTypedArray: true,
  };
  const roundTrip = (value) => readBody(DIGEST, writeBody(DIGEST, blueprintOf(value)));
  fc.assert(
    fc.property(
      fc.anything({ ...flags, maxDepth: 3, stringUnit: 'binary' }),
      (value) => void expect(blueprintOf(roundTrip(value))).toEqual(blueprintOf(value)),
    ),
    { ...SETTINGS, numRuns: 500 },
  );
  let deep = [];
  for (let level = 0; level < 50_000; level++) deep = [deep];
  const [one, two] = roundTrip([deep, deep]);
  expect([one === two, blueprintOf(roundTrip(deep)).length]).toEqual([true, 50_001]);
});

test('a name that JSON would escape is not written as a field of it, which Node 24 can misread', () => {
  for (const name of ['\\', '\n', '"', '\t']) {
    const body = writeBody(DIGEST, blueprintOf({ id: 1, [name]: 2 }));
    expect([body.includes('["graph"'), readBody(DIGEST, body)]).toEqual([true, { id: 1, [name]: 2 }]);
  }
});

test('a body that is cut, altered or meant for another key is refused', () => {
  const property = fc.property(
    fc.constantFrom(...golden.values),
    fc.nat(),
    fc.nat(3),
    fc.string({ maxLength: 2 }),
    ({ body }, at, length, text) => {
      const spoiled = body.slice(0, at % body.length) + text + body.slice((at % body.length) + length);
      if (spoiled !== body)
        expect(() => readBody(DIGEST, spoiled)).toThrow(errorWith('STORE', /cannot be read/));
      expect(() => readBody(golden.keys[1].digest, body)).toThrow(errorWith('STORE'));
    },
  );
  fc.assert(property, SETTINGS);
});

test('with a right checksum, any text gives data or that error, and touches no prototype', () => {
  const word = fc.constantFrom(
    '__proto__',
    'length',
    'constructor',
    'ff',
    '-',
    'AAAA',
    0,
    1,
    2,
    8,
    -1,
    0.5,
    2 ** 32 - 1,
    1e300,
    null,
    {},
  );
  const part = fc.oneof(
    word,
    fc.tuple(fc.constantFrom('undefined', 'number', 'bigint', 'bytes', 'object', 'object'), word),
  );
  const kind = fc.constantFrom(
    ...'Sparse Array Object Map Set Date RegExp ArrayBuffer DataView Buffer Uint16Array Function'.split(' '),
  );
  const graph = fc.array(fc.tuple(kind, fc.array(part, { maxLength: 4 })), { maxLength: 3 });
  const json = fc.oneof(
    { weight: 5, arbitrary: fc.tuple(fc.constant('graph'), graph) },
    fc.tuple(fc.constantFrom('part', 'json', 'graph'), fc.oneof(part, fc.jsonValue())),
    fc.jsonValue(),
  );
  const names = () => [Object, Array].flatMap(({ prototype }) => Reflect.ownKeys(prototype));
  const before = names();
  let accepted = 0;
  const property = fc.property(json, (value) => {
    let read;
    try {
      read = readBody(DIGEST, bodyOf(JSON.stringify(value)));
    } catch (error) {
      return error.code === 'ERR_FASTCACHE_STORE';
    }
    blueprintOf(read);
    return ++accepted > 0;
  });
  fc.assert(property, { ...SETTINGS, numRuns: 20_000 });
  expect([accepted > 1000, names()]).toEqual([true, before]);
});

test('wrong clients and options get clear errors', () => {
  const client = new (require('ioredis'))({ path: `${__dirname}/no-such.sock`, lazyConnect: true });
  expect(() => redis_cache({})).toThrow(errorWith('INVALID_ARGUMENT', /node-redis, ioredis or iovalkey/));
  expect(() => redis_cache(Promise.resolve(client))).toThrow(/Await it first/);
  for (const options of [
    { prefix: '{a}' },
    { prefix: '' },
    { timeout: '1' },
    { onError() {} },
    { on_error: 1 },
  ]) {
    expect(() => redis_cache(client, options)).toThrow(
      errorWith('INVALID_OPTION', new RegExp(Object.keys(options)[0])),
    );
  }
  expect(() => redis_cache(client, { lease: 0 })).toThrow(errorWith('OPTION_OUT_OF_RANGE'));
  const fleet = redis_cache(client, { on_error() {} });
  for (const [options, name] of [
    [{ ttl: 1 }, 'name'],
    [{ name: 'f' }, 'ttl'],
    [{ name: 'f', ttl: 1, weak: true }, 'weak'],
    [{ name: 'f', ttl: '1' }, 'ttl'],
  ]) {
    expect(() => fleet.memoize(Number, options)).toThrow(errorWith('INVALID_OPTION', new RegExp(name)));
  }
  return fleet.close();
});

test('fastcache itself loads neither the Redis store nor that on disk', () => {
  const loaded = inChild(
    () => (require('fastcache').memoize(Number, { shared: 'a' })(1), Object.keys(require.cache)),
  );
  expect(loaded.filter((file) => /(redis|disk)\.js$/.test(file))).toEqual([]);
});
