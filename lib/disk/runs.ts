import { randomBytes } from 'node:crypto';
import type { Address } from '../remote/addresses';
import type { Seats } from './seats';
import type { Sqlite } from './sqlite';
import { wallClock } from './wall-clock';

/** A run that is under way, in any process. Its result may be stored for as long as it has its row. */
export interface Run {
  /** Orders the runs of one key by their start. */
  readonly turn: number;
  readonly token: string;
  readonly seat: number;
  /** By the wall clock. */
  readonly began: number;
  readonly is_change: number;
  readonly is_awaited: number;
}

const RUNS = 'SELECT turn, token, seat, began, is_change, is_awaited FROM runs';
const OF_KEY = `${RUNS} WHERE key = +? ORDER BY turn`;
const WITH_TOKEN = `${RUNS} WHERE key = +? AND token = +?`;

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
    return this.sqlite.all<Run>(OF_KEY, digest);
  }

  isAlive({ seat }: Run): boolean {
    return this.seats.isTaken(seat);
  }

  isOwn({ seat }: Run): boolean {
    return seat === this.seats.own;
  }

  /** As `of`, after removing the runs of the dead. It takes a seat first, since that may remove some too. */
  living(address: Address): Run[] {
    this.requireSeat();
    const runs = this.of(address);
    if (runs.every((run) => this.isAlive(run))) return runs;
    this.removeDead();
    return this.of(address);
  }

  removeDead(): void {
    this.bury((seat) => !this.seats.isTaken(seat));
  }

  /** Adds a run after any others of its key, and gives its token. */
  add({ digest, labels }: Address, isChange: boolean): string {
    const seat = this.requireSeat();
    const token = this.tokenStem + (this.tokensMade++).toString(36);
    this.sqlite.run(
      'INSERT INTO runs VALUES (?, (SELECT ifnull(max(turn), 0) + 1 FROM runs WHERE key = +?), ?, ?, ?, ?, 0, ?)',
      digest,
      digest,
      token,
      seat,
      wallClock(),
      Number(isChange),
      labels.join(' '),
    );
    return token;
  }

  find({ digest }: Address, token: string): Run | undefined {
    return this.sqlite.get<Run>(WITH_TOKEN, digest, token);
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

  /** Any runs under a seat that it has just taken are those of an earlier holder. */
  private requireSeat(): number {
    if (this.seats.own !== undefined) return this.seats.own;
    const own = this.seats.take();
    this.tokenStem = randomBytes(8).toString('hex');
    this.bury((seat) => seat === own || !this.seats.isTaken(seat));
    return own;
  }

  private bury(isDead: (seat: number) => boolean): void {
    const dead = this.sqlite.all<Run>('SELECT DISTINCT seat FROM runs').filter(({ seat }) => isDead(seat));
    for (const { seat } of dead) this.sqlite.run('DELETE FROM runs WHERE seat = ?', seat);
    if (dead.length > 0) this.afterDeath();
  }
}
