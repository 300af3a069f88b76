// The table of scenarios, on the stores that need no server. redis/scenarios.test.js plays it on Redis.

const { randomUUID } = require('node:crypto');
const { playModel } = require('./scenarios/model');
const { playScenarios } = require('./scenarios/play');
const { onBothEngines } = require('./support/engines');

const drain = () => new Promise(setImmediate);

onBothEngines(({ memoize }) => {
  describe('in memory', () => playScenarios({ kind: 'memory', memoize, drain, refuses: [] }));

  // An option that takes a plain cache onto the path of entries with a life of their own.
  describe('in memory, with dispose', () => {
    const disposing = (fn, options) => memoize(fn, { ...options, dispose() {} });
    playScenarios({ kind: 'memory', memoize: disposing, drain, refuses: [] });
  });
});

describe('shared between threads', () => {
  const { memoize } = require('fastcache');
  const store = {
    kind: 'threads',
    memoize: (fn, options) => memoize(fn, { ...options, shared: randomUUID() }),
    drain,
    refuses: [
      'tags',
      'stale_while_revalidate',
      'stale_if_error',
      'transient',
      'max_idle',
      'policy',
      'keep_args',
    ],
  };
  playScenarios(store);
  playModel(store, 150);
});
