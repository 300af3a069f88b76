import { LABELS } from './schema';
import type { Sqlite } from './sqlite';
import type { Totals } from './totals';

/** An entry is listed under each of its tags as all functions know it. Those are every second label after the first. */
const listedOf = (labels: string): string[] => labels.split(' ').filter((_, at) => at > 0 && at % 2 === 0);

/**
 * Finds the entries that have a tag. SQLite has no checksums, so damage could hide one from an invalidation in
 * silence. A count for each tag, in another table, shows that.
 */
export class Tags {
  constructor(
    private readonly sqlite: Sqlite,
    private readonly totals: Totals,
  ) {}

  add(key: string, labels: string): void {
    for (const label of listedOf(labels)) {
      this.sqlite.run('INSERT INTO tags VALUES (?, ?)', label, key);
      this.totals.add(label, 1);
    }
  }

  remove(key: string, labels: string): void {
    for (const label of listedOf(labels)) {
      const { changes } = this.sqlite.run('DELETE FROM tags WHERE label = ? AND key = ?', label, key);
      if (changes !== 1) throw new Error('a tag is missing.');
      this.totals.add(label, -1);
    }
  }

  /** The entries with the tag of this label. */
  entriesWith(label: string): { key: string; labels: string }[] {
    const rows = this.sqlite.all<{ key: string; labels: string }>(
      `SELECT key, ${LABELS} FROM tags JOIN entries USING (key) WHERE label = +?`,
      label,
    );
    const keys = new Set(rows.filter(({ labels }) => labels.includes(label)).map(({ key }) => key));
    if (keys.size !== this.totals.of(label)) throw new Error('a tag is missing.');
    return rows;
  }
}
