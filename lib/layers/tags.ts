import { isArray } from '../support/built-ins';
import { describe } from '../support/describe';
import { invalidArgument } from '../support/errors';
import type { AnyFunction } from '../wrap/types';
import type { Entry, Host, Layer } from './layer';

export function checkTags(tags: readonly unknown[]): void {
  for (const tag of tags) {
    if (typeof tag !== 'string') throw invalidArgument(`Each tag must be a string, not ${describe(tag)}.`);
  }
}

export function askTags(tagsOf: AnyFunction, self: unknown, args: readonly unknown[]): string[] {
  const answer: unknown = tagsOf.apply(self, args as unknown[]);
  if (!isArray(answer))
    throw invalidArgument(`The option 'tags' must return an array, not ${describe(answer)}.`);
  const tags = [...(answer as string[])];
  checkTags(tags);
  return tags;
}

/** The option `tags`. A run is indexed from its start, so that an invalidation keeps its result out. */
export function tags(host: Host): Layer {
  const tagsOf = host.owner.settings.given.tags as AnyFunction;
  const index = new Map<string, Set<Entry>>();

  return {
    begin(entry, { self, args }) {
      entry.tags = askTags(tagsOf, self, args);
      for (const tag of entry.tags)
        if (!index.get(tag)?.add(entry)) index.set(tag, new Set<Entry>().add(entry));
    },
    end(entry) {
      for (const tag of entry.tags ?? []) {
        const entries = index.get(tag);
        if (entries?.delete(entry) && entries.size === 0) index.delete(tag);
      }
    },
    invalidate(tags) {
      const before = host.store.size;
      for (const tag of tags) {
        index.get(tag)?.forEach((entry) => host.drop(entry, 'deleted'));
        index.delete(tag);
      }
      return before - host.store.size;
    },
  };
}
