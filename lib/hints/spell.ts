export const LONGEST_TEXT = 40;

/** A primitive as it would be written; anything else by its type. */
export function spell(value: unknown, type: string): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value.length > LONGEST_TEXT ? `${value.slice(0, LONGEST_TEXT)}…` : value);
    case 'bigint':
      return BigInt.asIntN(128, value) === value ? `${value}n` : 'a bigint';
    case 'function':
      return 'a function';
    case 'object':
      return value === null ? 'null' : `an object of type ${type}`;
    default:
      return String(value);
  }
}
