import { BOUNDED_PEERS } from './contenders';
import { figure, printTable, progress, ratio } from './report';
import { race } from './rounds';
import { SECTIONS } from './rows';

export interface Lead {
  row: string;
  /** The speed of the section's first contender, relative to the fastest bounded peer. */
  ratio: number;
}

/** Measures and prints the rows of a section whose names contain `filter`. */
export async function measureCalls(section: string, filter: string): Promise<Lead[]> {
  const { title, contenders, rows } = SECTIONS[section];
  const hasPeers = contenders.some((name) => BOUNDED_PEERS.includes(name));
  const lines: string[][] = [];
  const leads: Lead[] = [];
  for (const [index, { name, floor }] of rows.entries()) {
    if (!name.includes(filter)) continue;
    progress(`${section} ${index + 1}/${rows.length}: ${name}`);
    const times = await race(
      'contestant.js',
      contenders.map((contender) => [section, String(index), contender]),
    );
    const line = [name, ...times.map(figure)];
    if (hasPeers) {
      const best = Math.min(...BOUNDED_PEERS.map((peer) => times[contenders.indexOf(peer)] ?? Infinity));
      const lead = best / (times[0] ?? NaN);
      leads.push({ row: name, ratio: lead });
      line.push(ratio(lead), floor === undefined ? '' : `${floor}x${lead < floor ? ', short' : ''}`);
    }
    lines.push(line);
  }
  const header = ['ns a call', ...contenders, ...(hasPeers ? ['addon vs best peer', 'target'] : [])];
  if (lines.length > 0) printTable(title, header, lines);
  return leads;
}
