import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { clru_cache } from 'fastcache';
import { open } from 'lmdb';

export type Compute = (a: number, b: number) => unknown;

export const RESULTS = {
  number: (a, b) => a * 1024 + b,
  object: (a, b) => ({ id: a * 1024 + b, name: 'widget', price: 9.5 }),
} satisfies Record<string, Compute>;

export interface ThreadCase {
  store: keyof typeof STORES;
  result: keyof typeof RESULTS;
  threads: number;
  keys: number;
  maxsize: number;
  /** Whether the main thread has computed every key beforehand. */
  prefilled?: boolean;
}

export interface Surroundings {
  /** A folder of the run's own. */
  folder: string;
  /** To the cache in the main thread, and a flag that it raises when it has answered. */
  port: MessagePort;
  answered: Int32Array;
}

export const sharedFunction = ({ result, maxsize }: ThreadCase): Compute =>
  clru_cache(RESULTS[result], { maxsize, shared: 'bench' });

/** The ways for a worker to get a result. */
export const STORES = {
  unshared: (test: ThreadCase): Compute => clru_cache(RESULTS[test.result], { maxsize: test.maxsize }),

  shared: (test: ThreadCase): Compute => sharedFunction(test),

  lmdb: (test: ThreadCase, { folder }: Surroundings): Compute => {
    const db = open<unknown, number[]>({
      path: folder,
      noSync: true,
      sharedStructuresKey: Symbol.for('shapes'),
    });
    for (let i = 0; i < test.keys; i++)
      db.putSync([i >> 10, i & 1023], RESULTS[test.result](i >> 10, i & 1023));
    return (a, b) => db.get([a, b]);
  },

  postMessage: (_test: ThreadCase, { port, answered }: Surroundings): Compute => {
    return (a, b) => {
      Atomics.store(answered, 0, 0);
      port.postMessage([a, b]);
      while (Atomics.load(answered, 0) === 0) Atomics.wait(answered, 0, 0);
      return receiveMessageOnPort(port)?.message as unknown;
    };
  },
};
