import { modeOf } from '../keys/tuples';
import { isObject } from '../support/kinds';
import { anchorOf } from './anchors';
import type { Host, Layer } from './layer';

/** The option `weak`: each object that goes by identity is an anchor of its call. */
export function weak(host: Host): Layer {
  if (modeOf(host.owner.settings) === 'identity') {
    return {
      key(parts, call) {
        const standIns = parts.slice();
        for (let at = 0; at < parts.length; at++) {
          const part = parts[at];
          if (!isObject(part)) continue;
          call.anchor(part);
          standIns[at] = anchorOf(host, part).entries;
        }
        return standIns;
      },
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
