const path = require('node:path');

const Database = process.getBuiltinModule?.('node:sqlite')?.DatabaseSync ?? require('better-sqlite3');

/** A connection of the test's own to a folder's first database. */
const connectTo = (folder) => new Database(path.join(folder, 'fastcache-v1-1.db'));

module.exports = { connectTo };
