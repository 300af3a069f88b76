const { randomUUID } = require('node:crypto');
const { playModel } = require('../scenarios/model');
const { playScenarios } = require('../scenarios/play');
const { useFolders } = require('./folders');

const { open } = useFolders();
let disk;
beforeEach(() => void (disk = open()));
afterEach(() => expect(disk.faults).toEqual([]));

const store = {
  kind: 'redis',
  refuses: ['state', 'timeout', 'max_idle', 'policy', 'keep_args'],
  memoize: (fn, options) => disk.memoize(fn, { name: randomUUID(), ...options }),
  drain: () => new Promise(setImmediate),
};
playScenarios(store);
playModel(store, 150);
