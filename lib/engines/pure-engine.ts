import type { Engine } from './engine';
import { PureTable } from './pure-table';
import { Scratch } from './scratch';

const scratch = new Scratch();

export const pureEngine: Engine = {
  name: 'js',
  scratch,
  createTable: (capacity) => new PureTable(scratch, capacity),
};
