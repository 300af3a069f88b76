import { BOUNDED_PEERS } from './contenders';
import { figure, printTable, progress, ratio } from './report';
import { race } from './rounds';
import { SECTIONS } from './rows';

/** Measures and prints the rows of a section whose names contain `filter`. */
export async function measureCalls(section: string, filter: string): Promise<void> {
  const { title, contenders, rows } = SECTIONS[section];
  const hasPeers = contenders.some((name) => BOUNDED_PEERS.includes(name));
  const lines: string[][] = [];
  for (const [index, { name }] of rows.entries()) {
    if (!name.includes(filter)) continue;
    progress(`${section} ${index + 1}/${rows.length}: ${name}`);
    const times = await race(
      'contestant.js',
      contenders.map((contender) => [section, String(index), contender]),
    );
    const line = [name, ...times.map(figure)];
    if (hasPeers) {
      const best = Math.min(...BOUNDED_PEERS.map((peer) => times[contenders.indexOf(peer)] ?? Infinity));
      line.push(ratio(best / (times[0] ?? NaN)));
    }
    lines.push(line);
  }
  const header = ['ns a call', ...contenders, ...(hasPeers ? ['addon vs best rival'] : [])];
  if (lines.length > 0) printTable(title, header, lines);
}
