import type { Lead } from './chart';
import { figure, printTable, progress, ratio } from './report';
import { race } from './rounds';
import { WORKLOADS } from './workload-rows';

/** Measures and prints the workloads whose names contain `filter`. */
export async function measureWorkloads(filter: string): Promise<Lead[]> {
  const lines: string[][] = [];
  const leads: Lead[] = [];
  for (const [index, { name, peers }] of WORKLOADS.entries()) {
    if (!name.includes(filter)) continue;
    progress(`workloads ${index + 1}/${WORKLOADS.length}: ${name}`);
    const entrants = ['addon', 'pure', ...peers].map((contender) => [String(index), contender]);
    const [addon, pure, ...others] = (await race('workload-contestant.js', entrants)) as number[];
    const lead = Math.min(...others) / addon;
    leads.push({ row: name, ratio: lead });
    const peerTimes = peers.map((peer, at) => `${peer} ${figure(others[at])}`).join(', ');
    lines.push([name, figure(addon), figure(pure), peerTimes, ratio(lead)]);
  }
  if (lines.length === 0) return leads;
  const mean = Math.exp(leads.reduce((sum, lead) => sum + Math.log(lead.ratio), 0) / leads.length);
  lines.push(['geometric mean', '', '', '', ratio(mean)]);
  printTable('Whole workloads', ['ns', 'addon', 'pure', 'peers', 'addon vs best peer'], lines);
  return leads;
}
