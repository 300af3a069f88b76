/** `Date.now()`, which a test may have mocked to give anything. SQLite must get a number. */
export function wallClock(): number {
  const now = Math.floor(Number(Date.now()));
  return Number.isSafeInteger(now) ? now : 0;
}
