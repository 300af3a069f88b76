// What `copy: true` needs. It is a file of its own in the package, loaded on first use.

export { build } from './build';
export { blueprintOf } from './take-apart';
