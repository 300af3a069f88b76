import type { Cache, Wrapping } from './cache/cache';
import { Policy, checkTags } from './cache/policy';
import { DiskBackend } from './disk/backend';
import { Folder } from './disk/folder';
import { readDiskOptions, readFunctionOptions, readPath } from './disk/options';
import { loadDriver } from './disk/sqlite';
import type { Disk, DiskOptions } from './disk/types';
import { chosenEngine } from './engine/chosen';
import { FunctionNames } from './remote/function-names';
import { RemoteCache } from './remote/remote-cache';
import { isDisabled } from './support/disabled';
import { realTimers } from './support/real-time';
import type { AnyFunction } from './types';
import { createCachedFunction } from './wrap/cached-function';
import { createDisabledCache } from './wrap/disabled-cache';
import { examine } from './wrap/examine';

export type {
  AsyncDiskFunction,
  AsyncDiskMembers,
  Disk,
  DiskFunction,
  DiskFunctionOptions,
  DiskMembers,
  DiskOptions,
  DiskStats,
} from './disk/types';
export type * from './support/type-parts';

// A test may have faked the timers by the time that a cache is opened, so they are taken now.
realTimers();

/**
 * Opens a cache in a folder. Its results outlive the process, and all processes that use the folder share them.
 * @example
 * const disk = disk_cache('.cache/app');
 * const compile = disk.memoize(transform, { name: 'compile:v1' });
 */
export function disk_cache(path: string | { readonly href: string }, options?: DiskOptions): Disk {
  const [absolute, settings] = [readPath(path), readDiskOptions(options)];
  const folder = isDisabled ? undefined : new Folder(loadDriver(), absolute, settings);
  const names = new FunctionNames();
  return {
    memoize(fn: AnyFunction, given: unknown) {
      const isAsync = examine(fn);
      const wrapping = {
        engine: chosenEngine,
        original: fn,
        settings: readFunctionOptions(fn, isAsync, given),
      };
      names.add(wrapping.settings.name as string, fn);
      return createCachedFunction(createCache(wrapping, folder), isAsync) as never;
    },
    invalidate(...tags) {
      checkTags(tags);
      return (folder?.invalidate(null, tags, true) as number | undefined) ?? 0;
    },
    close: () => folder?.close(),
  };
}

function createCache(wrapping: Wrapping, folder: Folder | undefined): Cache {
  if (!folder) return createDisabledCache(wrapping);
  const policy = new Policy(wrapping.settings);
  return new RemoteCache(wrapping, wrapping.original, policy, new DiskBackend(wrapping, policy, folder));
}
