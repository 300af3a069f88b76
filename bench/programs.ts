import { join } from 'node:path';
import { type Lead, meanOf } from './chart';
import { installPackages } from './install';
import { PROGRAMS } from './program-rows';
import { figure, printTable, progress, ratio } from './report';
import { race } from './rounds';

export const PACKAGES = join(__dirname, '..', 'packages');

/** Measures and prints the programs whose names contain `filter`. */
export async function measurePrograms(filter: string): Promise<Lead[]> {
  const chosen = [...PROGRAMS.entries()].filter(([, { name }]) => name.includes(filter));
  if (chosen.length === 0) return [];
  installPackages(PACKAGES, '--ignore-scripts');
  const lines: string[][] = [];
  const leads: Lead[] = [];
  for (const [index, { name }] of chosen) {
    progress(`programs ${index + 1}/${PROGRAMS.length}: ${name}`);
    const entrants = ['own', 'fastcache', 'fastcache/pure'].map((entry) => [String(index), entry]);
    const [own, addon, pure] = (await race('program-contestant.js', entrants)) as number[];
    leads.push({ row: name, ratio: own / addon });
    lines.push([name, figure(own), figure(addon), figure(pure), ratio(own / addon)]);
  }
  lines.push(['geometric mean', '', '', '', ratio(meanOf(leads))]);
  printTable('Real programs', ['ms a job', 'own cache', 'addon', 'pure', 'addon vs own'], lines);
  return leads;
}
