import { failure } from '../support/errors';
import { type Addon, Control, type Core, PROTOCOL, Refused, Reply } from './protocol';

/** This copy of the wrapper's connection to the addon. */
interface Session {
  readonly core: Core;
  readonly control: Int32Array;
  readonly reply: Float64Array;
  /** A buffer for the addon to hold. One of the wrapper's own realm would keep that realm alive for good. */
  readonly allocate: (bytes: number) => SharedArrayBuffer;
}

const UNBUNDLE = 'Mark fastcache as external in your bundler (for esbuild, --external:fastcache)';
const REBUILD = "Install Python, make and a C++17 compiler, then run 'npm rebuild fastcache'";

/** Passes an answer of the addon's on, unless it is a refusal. */
export function checked<T>(answer: T): T {
  if (answer === Refused.OutOfMemory) {
    throw failure(
      'ERR_FASTCACHE_OUT_OF_MEMORY',
      'The cache could not allocate memory. Its entries are intact; clear it or lower its bound.',
    );
  }
  if (answer === Refused.BadCall) {
    throw failure('ERR_FASTCACHE_INTERNAL', 'The addon refused a call from its wrapper. Please report this.');
  }
  return answer;
}

/** A session, or else why there can be none and what to do about it. */
function openSession(): Session | string {
  // In a bundle, the search below would start in some other package, and might load that one's addon.
  if (typeof __filename !== 'string' || !/[\\/]dist[\\/]fastcache-native\.js$/.test(__filename)) {
    return `The addon cannot be loaded from a bundle. ${UNBUNDLE}.`;
  }
  try {
    const addon = (require('node-gyp-build') as (root: string) => Addon)(`${__dirname}/..`);
    if (addon.protocol !== PROTOCOL) throw new Error('its binary was built from another version');
    const Shared = addon.realm.SharedArrayBuffer;
    const allocate = (bytes: number): SharedArrayBuffer => new Shared(bytes);
    const control = new Int32Array(allocate(4 * Control.End));
    const reply = new Float64Array(allocate(8 * Reply.End));
    return {
      core: checked(addon.open(control, new Int32Array(reply.buffer))) as Core,
      control,
      reply,
      allocate,
    };
  } catch (error) {
    const [cause] = String((error as Partial<Error> | undefined)?.message ?? error).split('\n');
    return `The addon could not be loaded (${cause.trim()}). ${REBUILD}.`;
  }
}

const session = openSession();

/** Set if the addon is not there, in which case nothing may use the four below. */
export const whyNoAddon = typeof session === 'string' ? session : undefined;
export const { core, control, reply, allocate } = session as Session;
