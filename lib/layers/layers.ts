import type { Settings } from '../wrap/options';
import { copy } from './copy';
import { key } from './key';
import type { LayerFactory } from './layer';
import { method } from './method';
import { state } from './state';
import { ttl } from './ttl';

/** The layers that these options need, in the order in which their hooks must run. */
export function layersFor(settings: Settings): LayerFactory[] {
  const layers: LayerFactory[] = [];
  if (settings.key) layers.push(key);
  if (settings.method) layers.push(method);
  if (settings.copy) layers.push(copy);
  if (settings.ttl !== undefined) layers.push(ttl);
  if (settings.state) layers.push(state);
  return layers;
}
