// The option `shared`. It is a file of its own in the package, loaded on first use.

import type { Cache, Wrapping } from '../cache/cache';
import { Policy } from '../cache/policy';
import { RemoteCache } from '../remote/remote-cache';
import type { AnyFunction } from '../types';
import { ThreadsBackend } from './backend';
import { declare } from './declare';

export function createSharedCache(wrapping: Wrapping, fn: AnyFunction): Cache {
  declare(wrapping);
  const policy = new Policy(wrapping.settings);
  return new RemoteCache(wrapping, fn, policy, new ThreadsBackend(wrapping, policy));
}
