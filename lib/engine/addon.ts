import { failure } from '../support/errors';
import { IN_A_BUNDLE, obstacleFrom, obstacleIn } from './obstacles';
import { type Addon, Control, type Core, PROTOCOL, Refused, Reply } from './protocol';

/** This copy of the wrapper's connection to the addon. */
interface Session {
  readonly core: Core;
  readonly control: Int32Array;
  readonly reply: Float64Array;
  /** A buffer for the addon to hold. One of the wrapper's own realm would keep that realm alive for good. */
  readonly allocate: (bytes: number) => SharedArrayBuffer;
}

const outOfMemory = (): Error =>
  failure(
    'ERR_FASTCACHE_OUT_OF_MEMORY',
    'The cache could not allocate memory. It is still usable; clear it or lower its bound.',
  );

/** Gives an error for a buffer or a string that could not be allocated the code that the core's has. Any other stays as it is. */
export function withMemoryCode(error: unknown): unknown {
  // The error may be of the addon's realm, where `instanceof` would not know it.
  const { name, message, code } = Object(error) as Partial<NodeJS.ErrnoException>;
  const isOfBuffer = name === 'RangeError' && /allocat/i.test(String(message));
  return isOfBuffer || code === 'ERR_MEMORY_ALLOCATION_FAILED' ? outOfMemory() : error;
}

/** Passes an answer of the addon's on, unless it is a refusal. */
export function checked<T>(answer: T): T {
  if (answer === Refused.OutOfMemory) throw outOfMemory();
  if (answer === Refused.BadCall) {
    throw failure('ERR_FASTCACHE_INTERNAL', 'The addon refused a call from its wrapper. Please report this.');
  }
  return answer;
}

/** A session, or else why there can be none and what to do about it. */
function openSession(): Session | string {
  const obstacle = obstacleIn(typeof __filename === 'string' ? __filename : undefined);
  if (obstacle !== undefined) return obstacle;
  try {
    // @vercel/nft finds the binary only if it can work this path out from the source.
    const addon = (require('node-gyp-build') as (root: string) => Addon)(__dirname + '/..');
    if (addon.protocol !== PROTOCOL) throw new Error('its binary was built from another version');
    const Shared = addon.realm.SharedArrayBuffer;
    const allocate = (bytes: number): SharedArrayBuffer => {
      try {
        return new Shared(bytes);
      } catch (error) {
        throw withMemoryCode(error);
      }
    };
    const control = new Int32Array(allocate(4 * Control.End));
    const reply = new Float64Array(allocate(8 * Reply.End));
    return {
      core: checked(addon.open(control, new Int32Array(reply.buffer))) as Core,
      control,
      reply,
      allocate,
    };
  } catch (error) {
    // Next.js and Bun write the file's first name into their bundles, but give it no module of its own.
    const isBundled = typeof module !== 'object' || module.filename !== __filename;
    return isBundled ? IN_A_BUNDLE : obstacleFrom(error, __dirname.slice(0, -'/dist'.length));
  }
}

const session = openSession();

/** Set if the addon is not there, in which case nothing may use the four below. */
export const whyNoAddon = typeof session === 'string' ? session : undefined;
export const { core, control, reply, allocate } = session as Session;
