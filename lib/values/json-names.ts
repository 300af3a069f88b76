/**
 * Whether `JSON.parse` is sure to read a field name as it was. In Node 24 it can take a name that is written with
 * an escape for another, which it has seen before.
 */
export const isSafeInJson = (name: string): boolean => JSON.stringify(name).length === name.length + 2;
