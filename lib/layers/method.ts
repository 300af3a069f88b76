import { is } from '../support/built-ins';
import { isObject } from '../support/kinds';
import { anchorOf } from './anchors';
import type { Host, Layer } from './layer';

/** A key part for a `this` that is not an object. Numbers are taken by instances. */
function partFor(self: unknown): unknown {
  if (typeof self !== 'string' && typeof self !== 'number' && typeof self !== 'bigint') return self;
  return `${typeof self} ${is(self, -0) ? '-0' : self}`;
}

/** The option `method`, where all instances share one store: `this` joins the key, and is not kept alive. */
export function method(host: Host): Layer {
  return {
    key(parts, call) {
      const { self } = call;
      if (isObject(self)) call.anchor(self);
      const first = isObject(self) ? anchorOf(host, self).id : partFor(self);
      // Spreading is slow.
      return parts.length === 0 ? [first] : parts.length === 1 ? [first, parts[0]] : [first, ...parts];
    },
  };
}
