import { WeakList } from '../support/weak-list';
import type { Cache } from './cache';

/** The caches that cannot wait for their next call to learn of a change: those with `tags` or `dispose`. */
export const listed = new WeakList<Cache>();
