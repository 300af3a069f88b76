/** As in native/core/link.h. */
export const enum Status {
  Done = 1,
  Absent,
  Found,
  Run,
  Wait,
  Locked,
}

/** The fields of the reply block, as in native/addon/links.h. The next call to the addon overwrites them. */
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
