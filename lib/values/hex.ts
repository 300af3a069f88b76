/** The reverse of `toString(16)`. Throws if the text is no such number. */
export const bigintFromHex = (text: string): bigint =>
  text[0] === '-' ? -BigInt(`0x${text.slice(1)}`) : BigInt(`0x${text}`);
