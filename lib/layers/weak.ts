import { modeOf } from '../keys/tuples';
import { isObject } from '../support/kinds';
import { anchorOf } from './anchors';
import type { Host, Layer } from './layer';

/** The option `weak`: each object that goes by identity is an anchor of its call. */
export function weak(host: Host): Layer {
  if (modeOf(host.owner.settings) === 'identity') {
    return {
      key: (parts, call) =>
        parts.map((part) => (isObject(part) ? (call.anchor(part), anchorOf(host, part).entries) : part)),
    };
  }
  // They may be at any depth, so only writing the key finds them.
  const { keys } = host.store.cells;
  return {
    keyed(call) {
      keys.identities?.forEach((object) => call.anchor(object));
      keys.identities = undefined;
    },
  };
}
