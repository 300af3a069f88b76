import { type Lead, meanOf } from './chart';
import { OPTION_WORKLOADS } from './option-rows';
import { figure, printTable, progress, ratio } from './report';
import { race } from './rounds';
import { WORKLOADS } from './workload-rows';

export const WORKLOAD_SECTIONS = {
  workloads: { title: 'Whole workloads', rows: WORKLOADS },
  options: { title: 'Whole workloads with options', rows: OPTION_WORKLOADS },
};

export type WorkloadSection = keyof typeof WORKLOAD_SECTIONS;

/** Measures and prints the workloads whose names contain `filter`. */
export async function measureWorkloads(section: WorkloadSection, filter: string): Promise<void> {
  const { title, rows } = WORKLOAD_SECTIONS[section];
  const lines: string[][] = [];
  const leads: Lead[] = [];
  for (const [index, { name, peers }] of rows.entries()) {
    if (!name.includes(filter)) continue;
    progress(`${section} ${index + 1}/${rows.length}: ${name}`);
    const entrants = ['addon', 'pure', ...peers].map((contender) => [section, String(index), contender]);
    const [addon, pure, ...others] = (await race('workload-contestant.js', entrants)) as number[];
    const lead = Math.min(...others) / addon;
    leads.push({ row: name, ratio: lead });
    const peerTimes = peers.map((peer, at) => `${peer} ${figure(others[at])}`).join(', ');
    lines.push([name, figure(addon), figure(pure), peerTimes, ratio(lead)]);
  }
  if (lines.length === 0) return;
  lines.push(['geometric mean', '', '', '', ratio(meanOf(leads))]);
  printTable(title, ['ns', 'addon', 'pure', 'rivals', 'addon vs best rival'], lines);
}
