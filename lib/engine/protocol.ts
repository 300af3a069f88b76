// What the wrapper and the addon must agree on.

import type { Offset } from './scratch';

/** As in native/addon/addon.cc. */
export const PROTOCOL = 'fastcache/6';

/** Any of the addon's functions may answer with one of these. */
export const enum Refused {
  BadCall = -1,
  OutOfMemory = -2,
}

/** The words of the control block, as in native/addon/tables.h. */
export const enum Control {
  Handle,
  Key,
  Spare,
  PendingErase,
  Result,
  End,
}

// These three are as in native/core/thread_handle.h.

export const enum Status {
  Done = 1,
  Absent,
  Found,
  Run,
  Wait,
  Locked,
  Deadlocked,
}

export const enum CallFlags {
  Async = 1,
  Refresh = 2,
}

export const enum AbandonReason {
  Failed,
  Outdated,
}

/** The fields of the reply block, as in native/addon/shared_caches.h. The next call to the addon overwrites them. */
export const enum Reply {
  Ticket,
  Flight,
  Slot,
  Version,
  TimeLeft,
  Cells,
  Hits,
  Misses,
  Size,
  Evictions,
  Expirations,
  Errors,
  Bytes,
  End,
}

/** The words of a mailbox, as in native/core/mailbox.h. */
export const enum Mailbox {
  Stripes = 2 ** 12,
  LogCapacity = 2 ** 12,
  LogLength = 0,
  Log = 1,
  Signal = Log + LogCapacity + 31,
  Versions = Signal + 32,
  Words = Versions + Stripes,
}

/** A session's functions, as native/addon/addon.cc exports them. The headers there say what they do. */
export interface Core {
  useScratch(words: Int32Array): unknown;
  /** Offsets count cells. */
  copyString(offset: number, text: string, length: number): unknown;
  copyBytes(offset: number, bytes: Uint8Array): unknown;

  readonly find: () => void;
  readonly drop: () => void;
  createTable(highestSlot: number): number;
  destroyTable(table: number): number;

  openClock(): ArrayBuffer | undefined;
  readonly readClock: () => void;

  declare(
    name: string,
    options: string,
    maxsize: number,
    maxbytes: number,
    source: string,
  ): string | undefined | Refused;
  isInOtherInstall(name: string): number;
  connect(name: string, mailbox: Int32Array): number;
  begin(handle: number, key: Offset, flags: number, maxAge: number): number;
  wait(ticket: number, timeToWait: number): number;
  finish(ticket: number, value: Offset, ttl: number, store: boolean): number;
  abandon(ticket: number, reason: AbandonReason): number;
  detach(ticket: number): number;
  withdraw(ticket: number): number;
  unwind(): number;
  takeWoken(handle: number): number;
  checkThreads(handle: number): number;
  copyFound(offset: number): number;
  has(handle: number, key: Offset): number;
  peek(handle: number, key: Offset): number;
  set(handle: number, key: Offset, value: Offset, ttl: number): number;
  erase(handle: number, key: Offset): number;
  clear(handle: number): number;
  count(handle: number): number;
  countUncached(handle: number, isHit: boolean, isMiss: boolean, isError: boolean): number;
  mergeHits(handle: number): number;
  withLock(handle: number, callback: () => void): number;
  numberOfShape(handle: number, spelling: string): number | undefined;
  shapeAt(handle: number, number: number): string | undefined | Refused;
}

export interface Addon {
  protocol?: unknown;
  /** The global object where the addon was loaded, which under Jest is not the wrapper's. */
  realm: typeof globalThis;
  open(control: Int32Array, reply: Int32Array): Core | Refused;
}
