import { warn } from '../support/errors';
import { type Backend, withoutSharing } from '../wrap/memoizer';
import { whyNoAddon } from './addon';
import { createNativeEngine } from './native-engine';
import { pureEngine } from './pure-engine';

/** One for all entry points, since the addon has one scratch buffer. */
export const engine = whyNoAddon === undefined ? createNativeEngine() : pureEngine;

/** The addon if it loads; otherwise the pure engine, after a warning. */
export function loadBackend(): Backend {
  if (whyNoAddon !== undefined) {
    warn(
      'FASTCACHE_NO_ADDON',
      `fastcache is running on its pure JavaScript engine, without the option 'shared'. ${whyNoAddon} ` +
        "To choose this engine without a warning, import 'fastcache/pure'.",
    );
    return withoutSharing(pureEngine, ` ${whyNoAddon}`);
  }
  return {
    engine,
    share(original, settings, fn) {
      const { SharedCache } = require('../shared/shared-cache') as typeof import('../shared/shared-cache');
      return new SharedCache(engine, original, settings, fn);
    },
  };
}
