import { pureEngine } from './engines/pure-engine';
import { warn } from './errors';
import { type Backend, withoutSharing } from './wrap/memoizer';

const UNBUNDLE = 'Mark fastcache as external in your bundler (for esbuild, --external:fastcache)';
const REBUILD = "Install Python, make and a C++17 compiler, then run 'npm rebuild fastcache'";

function explain(error: unknown): string {
  // In a bundle, this code no longer lives in its own file.
  const bundled = typeof __filename !== 'string' || !/[\\/]dist[\\/]load-backend\.js$/.test(__filename);
  if (bundled) return `The addon cannot be loaded from a bundle. ${UNBUNDLE}.`;
  const [cause] = String((error as Partial<Error> | undefined)?.message ?? error).split('\n');
  return `The addon could not be loaded (${cause.trim()}). ${REBUILD}.`;
}

/** The addon if it loads; otherwise the pure engine, after a warning. */
export function loadBackend(): Backend {
  try {
    const { nativeEngine } = require('./engines/native-engine') as typeof import('./engines/native-engine');
    const { SharedCache } = require('./shared/shared-cache') as typeof import('./shared/shared-cache');
    return { engine: nativeEngine, share: (fn, settings) => new SharedCache(nativeEngine, fn, settings) };
  } catch (error) {
    const reason = explain(error);
    warn(
      'FASTCACHE_NO_ADDON',
      `fastcache is running on its pure JavaScript engine, without the option 'shared'. ${reason} ` +
        "To choose this engine without a warning, import 'fastcache/pure'.",
    );
    return withoutSharing(pureEngine, reason);
  }
}
