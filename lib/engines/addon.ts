// Loads the addon, or throws. Only a `require` inside a `try` may lead here, because a bundle may lack even
// Node's built-ins.

import { join } from 'node:path';
import { failure } from '../errors';
import type { Frame } from './engine';
import type { Accelerator } from './scratch';

const PROTOCOL = 'fastcache/1';
const CONTROL_WORDS = 6 + 2048;
const REPLY_FIELDS = 9;

/** Any of the addon's functions may answer with one of these. */
const enum Refusal {
  BadCall = -1,
  OutOfMemory = -2,
}

/** A session's functions, as native/addon/addon.cc exports them. The headers there say what they do. */
interface Core extends Accelerator {
  readonly find: () => void;
  readonly add: () => void;
  readonly remove: () => void;
  readonly flush: () => void;
  createTable(capacity: number): number;
  tableSize(table: number): number;
  clearTable(table: number): number;
  destroyTable(table: number): number;

  declare(
    name: string,
    terms: string,
    maxsize: number,
    maxbytes: number,
    ttl: number,
    source: string,
  ): string | undefined | Refusal;
  connect(name: string, mailbox: Int32Array): number;
  begin(link: number, key: Frame, blocking: boolean, timeout: number): number;
  wait(ticket: number, timeout: number): number;
  finish(ticket: number, value: Frame, store: boolean): number;
  withdraw(ticket: number): number;
  collect(offset: number): number;
  has(link: number, key: Frame): number;
  peek(link: number, key: Frame): number;
  set(link: number, key: Frame, value: Frame): number;
  erase(link: number, key: Frame): number;
  clear(link: number): number;
  count(link: number): number;
  countMiss(link: number): number;
  mergeHits(link: number): number;
  withLock(link: number, callback: () => void): number;
}

interface Addon {
  protocol?: unknown;
  open(control: Int32Array, reply: Int32Array): Core | Refusal;
}

/** Passes an answer of the addon's on, unless it is a refusal. */
export function checked<T>(answer: T): T {
  if (answer === Refusal.OutOfMemory) {
    throw failure(
      'ERR_FASTCACHE_OUT_OF_MEMORY',
      'The cache could not allocate memory. Its entries are intact; clear it or lower its bound.',
    );
  }
  if (answer === Refusal.BadCall) {
    throw failure('ERR_FASTCACHE_INTERNAL', 'The addon refused a call from its wrapper. Please report this.');
  }
  return answer;
}

function load(): Addon {
  // In a bundle, the search below would start in some other package, and might load that one's addon.
  if (typeof __filename !== 'string' || !__filename.endsWith(join('dist', 'engines', 'addon.js'))) {
    throw new Error('fastcache has been bundled');
  }
  const findAddon = require('node-gyp-build') as (root: string) => Addon;
  const addon = findAddon(join(__dirname, '..', '..'));
  if (addon.protocol !== PROTOCOL) throw new Error('its binary was built from another version');
  return addon;
}

export const control = new Int32Array(new SharedArrayBuffer(4 * CONTROL_WORDS));
export const reply = new Float64Array(new SharedArrayBuffer(8 * REPLY_FIELDS));
export const core = checked(load().open(control, new Int32Array(reply.buffer))) as Core;
