export { createKeyv } from '@keyv/sqlite';
export { default as memoizeFs } from 'memoize-fs';
