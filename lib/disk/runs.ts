import { randomBytes } from 'node:crypto';
import type { Address } from '../remote/addresses';
import type { Seats } from './seats';
import type { Sqlite } from './sqlite';
import { wallClock } from './wall-clock';

/** Past this many runs of one key, the oldest loses its lease. */
const MOST_RUNS = 16;

/** A run that is under way, in any process. Its result may be stored for as long as it has its row. */
export interface Run {
  /** Orders the runs of one key by their start. */
  readonly turn: number;
  readonly token: string;
  readonly seat: number;
  /** By the wall clock. */
  readonly began: number;
  readonly is_awaited: number;
}

/** The table of runs. A method that writes needs a transaction. */
export class Runs {
  private tokenStem = '';
  private tokensMade = 0;

  constructor(
    private readonly sqlite: Sqlite,
    private readonly seats: Seats,
    private readonly afterDeath: () => void,
  ) {}

  /** The oldest first. Their runners may have died. */
  of({ digest }: Address): Run[] {
    const sql = 'SELECT turn, token, seat, began, is_awaited FROM runs WHERE key = +? ORDER BY turn';
    return this.sqlite.all<Run>(sql, digest);
  }

  isAlive({ seat }: Run): boolean {
    return this.seats.isTaken(seat);
  }

  isOwn({ seat }: Run): boolean {
    return seat === this.seats.own;
  }

  /** As `of`, after removing the runs of the dead. A seat is taken now, since a run may follow. */
  living(address: Address): Run[] {
    if (this.seats.own === undefined) this.takeSeat();
    const runs = this.of(address);
    if (runs.every((run) => this.isAlive(run))) return runs;
    this.bury((seat) => !this.seats.isTaken(seat));
    return this.of(address);
  }

  /** Adds a run beside those that `living` has given, and gives its token. A change displaces them by succeeding. */
  add({ digest, labels }: Address, others: readonly Run[], isChange: boolean): string {
    const token = this.tokenStem + (this.tokensMade++).toString(36);
    const turn = (others.at(-1)?.turn ?? 0) + 1;
    if (others.length >= MOST_RUNS) this.remove({ digest, labels }, others[0].token);
    this.sqlite.run(
      'INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, 0, ?)',
      digest,
      turn,
      token,
      this.seats.own as number,
      wallClock(),
      Number(isChange),
      labels.join(' '),
    );
    return token;
  }

  find(address: Address, token: string): Run | undefined {
    return this.of(address).find((run) => run.token === token);
  }

  markAwaited({ digest }: Address): void {
    this.sqlite.run('UPDATE runs SET is_awaited = 1 WHERE key = ? AND NOT is_awaited', digest);
  }

  /** A run has its result. That ends all other runs of its key, but for the changes that began after it. */
  finish({ digest }: Address, { turn }: Run): void {
    this.sqlite.run('DELETE FROM runs WHERE key = ? AND (turn <= ? OR NOT is_change)', digest, turn);
  }

  /** True if the run still had its row. */
  remove({ digest }: Address, token: string): boolean {
    return this.sqlite.run('DELETE FROM runs WHERE key = ? AND token = ?', digest, token).changes > 0;
  }

  removeAllOf({ digest }: Address): void {
    this.sqlite.run('DELETE FROM runs WHERE key = ?', digest);
  }

  removeLabelled(label: string): void {
    this.sqlite.run('DELETE FROM runs WHERE instr(labels, ?)', label);
  }

  tokens(): string[] {
    return this.sqlite.all<Run>('SELECT token FROM runs').map(({ token }) => token);
  }

  /** The runs under the seat that it gets are those of an earlier holder. */
  private takeSeat(): void {
    const own = this.seats.take();
    this.tokenStem = randomBytes(8).toString('hex');
    this.bury((seat) => seat === own || !this.seats.isTaken(seat));
  }

  private bury(isDead: (seat: number) => boolean): void {
    const dead = this.sqlite.all<Run>('SELECT DISTINCT seat FROM runs').filter(({ seat }) => isDead(seat));
    for (const { seat } of dead) this.sqlite.run('DELETE FROM runs WHERE seat = ?', seat);
    if (dead.length > 0) this.afterDeath();
  }
}
