import type { Sqlite } from './sqlite';

/** Sums that would take too long to add up each time. One that is 0 has no row. */
export class Totals {
  constructor(private readonly sqlite: Sqlite) {}

  of(name: string): number {
    return this.sqlite.number('SELECT total FROM totals WHERE name = ?', name);
  }

  set(name: string, total: number): void {
    if (total === 0) this.sqlite.run('DELETE FROM totals WHERE name = ?', name);
    else this.sqlite.run('INSERT OR REPLACE INTO totals VALUES (?, ?)', name, total);
  }

  add(name: string, amount: number): void {
    this.set(name, this.of(name) + amount);
  }
}
