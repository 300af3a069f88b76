import type { Settings } from '../wrap/settings';
import { anchors } from './anchors';
import { copy } from './copy';
import { dispose } from './dispose';
import { key } from './key';
import type { LayerFactory } from './layer';
import { method } from './method';
import { size } from './size';
import { staleIfError } from './stale-if-error';
import { staleWhileRevalidate } from './stale-while-revalidate';
import { state } from './state';
import { tags } from './tags';
import { ttl } from './ttl';
import { weak } from './weak';

/** The layers that these options need, in the order in which their hooks must run. */
export function layersFor(settings: Settings): LayerFactory[] {
  const { given } = settings;
  const layers: LayerFactory[] = [];
  if (settings.key) layers.push(key);
  if (given.weak) layers.push(weak);
  if (settings.method) layers.push(method);
  if (settings.method || given.weak) layers.push(anchors);
  // Before `tags`, whose user code may write other keys.
  if (settings.state) layers.push(state);
  if (given.tags) layers.push(tags);
  if (settings.copy) layers.push(copy);
  if (settings.ttl !== undefined || typeof given.ttl === 'function') layers.push(ttl);
  if (given.stale_while_revalidate) layers.push(staleWhileRevalidate);
  if (given.stale_if_error) layers.push(staleIfError);
  if (given.dispose) layers.push(dispose);
  // Last, since it may evict the very entry that has been stored.
  if (given.size) layers.push(size);
  return layers;
}

/** Whether a layer changes a call's key, or what its caller gets of an entry. */
export const isRewriting = (layer: LayerFactory): boolean => [key, weak, method, copy].includes(layer);

/** Whether a layer is one that `method` takes. */
export const isForMethod = (layer: LayerFactory): boolean => layer === method || layer === anchors;
