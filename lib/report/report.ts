// The report under FASTCACHE_REPORT=1. It is a file of its own in the package, loaded only then.

import type { Cache } from '../cache/cache';
import type { Settings } from '../options/settings';
import type { AnyFunction } from '../types';
import { beforeEnd } from './ending';
import { Recorder } from './recorder';
import { Site } from './site';
import { tableOf } from './table';

const DECORATOR_HELPER =
  /__(es)?decorate|applyDec|DecorateProperty|Reflect\.decorate|[\\/](tslib|reflect-metadata)[\\/]/i;

const sites = new Map<string, Site>();

/** The file and line of the code that is wrapping a function. */
function placeOfCaller(): string {
  const { stackTraceLimit } = Error;
  Reflect.set(Error, 'stackTraceLimit', 20);
  const { stack } = new Error();
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  const places = String(stack)
    .split('\n')
    .filter((frame) => !DECORATOR_HELPER.test(frame))
    .flatMap((frame) => /^ *at (?:.*? \()?(?:file:\/\/)?(.+:\d+):\d+\)?$/.exec(frame)?.[1] ?? []);
  const ownFolder = places[0]?.replace(/[^\\/]*$/, '');
  const place = places.find((other) => other.replace(/[^\\/]*$/, '') !== ownFolder) ?? 'unknown';
  const folder = process.cwd();
  return place.startsWith(folder) && /[\\/]/.test(place[folder.length])
    ? place.slice(folder.length + 1)
    : place;
}

/** Has `create` make the cache around a timed function, and counts its calls. */
export function watch(original: AnyFunction, settings: Settings, create: (fn: AnyFunction) => Cache): Cache {
  const name = (typeof original.name === 'string' && original.name) || '(anonymous)';
  const place = placeOfCaller();
  const site = sites.get(`${place} ${name}`) ?? new Site(name, place);
  const recorder = new Recorder(site, settings);
  const cache = create(recorder.timeRuns(original));
  if (sites.size === 0) beforeEnd(() => console.error(`\n${tableOf([...sites.values()])}\n`));
  sites.set(`${place} ${name}`, site);
  recorder.countRemovals(cache);
  const createFunction = cache.createFunction.bind(cache);
  cache.createFunction = (length) => recorder.countCalls(createFunction(length), cache);
  return cache;
}
