import { core } from './addon';
import type { Engine } from './engine';
import { NativeTable } from './native-table';
import { Scratch } from './scratch';

export const nativeEngine: Engine = {
  name: 'native',
  scratch: new Scratch(core),
  createTable: (capacity) => new NativeTable(capacity),
};
