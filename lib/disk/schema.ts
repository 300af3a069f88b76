// The tables. They are part of the stored format: see docs/maintainers/formats.md.

import { FORMAT } from './generation';

export const SCHEMA = `
CREATE TABLE entries (
  place INTEGER PRIMARY KEY,
  key TEXT NOT NULL UNIQUE,
  labels TEXT NOT NULL,
  dies INTEGER,
  file TEXT,
  bytes INTEGER NOT NULL,
  record TEXT,
  data BLOB,
  annex INTEGER
);
CREATE INDEX entries_by_death ON entries (dies) WHERE dies IS NOT NULL;
CREATE INDEX entries_by_file ON entries (file, bytes) WHERE file IS NOT NULL;
CREATE TABLE annexes (id INTEGER PRIMARY KEY, record TEXT NOT NULL, data BLOB);
CREATE TABLE tags (label TEXT, key TEXT, PRIMARY KEY (label, key)) WITHOUT ROWID;
CREATE TABLE totals (name TEXT PRIMARY KEY, total INTEGER NOT NULL) WITHOUT ROWID;
CREATE TABLE runs (
  key TEXT,
  turn INTEGER,
  token TEXT NOT NULL,
  seat INTEGER NOT NULL,
  began INTEGER NOT NULL,
  is_change INTEGER NOT NULL,
  is_awaited INTEGER NOT NULL,
  labels TEXT NOT NULL,
  PRIMARY KEY (key, turn)
) WITHOUT ROWID;
CREATE TABLE changes (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
PRAGMA user_version = ${FORMAT};
`;

/** Selects an entry's labels as text, whatever damage has made of them. */
export const LABELS = "ifnull(labels || '', '') AS labels";

export const PAGE_BYTES = 4096;

/** What the tables take while they are empty. */
export const EMPTY_PAGES = 11;
