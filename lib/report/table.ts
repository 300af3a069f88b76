import { adviceFor } from './advice';
import type { Site } from './site';

const UNITS = [
  [1000, 's'],
  [1, 'ms'],
  [1e-3, 'µs'],
] as const;

function duration(milliseconds: number): string {
  if (Number.isNaN(milliseconds)) return '-';
  const [scale, unit] = UNITS.find(([least]) => Math.abs(milliseconds) >= least) ?? [1e-6, 'ns'];
  const amount = milliseconds / scale;
  return `${amount.toFixed(Math.abs(amount) < 10 && unit !== 'ns' ? 1 : 0)} ${unit}`;
}

const count = (amount: number): string => amount.toLocaleString('en');

const COLUMNS: [title: string, cell: (site: Site) => string][] = [
  ['function', ({ name, functions }) => (functions > 1 ? `${name} ×${count(functions)}` : name)],
  ['wrapped at', ({ place }) => place],
  ['calls', ({ calls }) => count(calls)],
  [
    'hit rate',
    ({ calls, hitRate }) => (calls === 0 ? '-' : `${(Math.floor(1000 * hitRate + 1e-9) / 10).toFixed(1)}%`),
  ],
  ['entries', ({ entries }) => count(entries)],
  ['evictions', ({ losses }) => count(losses.evicted)],
  ['mean miss', ({ runs }) => duration(runs.total / runs.count)],
  ['time saved', ({ calls, saved }) => (calls === 0 ? '-' : duration(saved))],
];

/** The best first, each with any advice under it. */
export function tableOf(unsorted: Site[]): string {
  const sites = unsorted.toSorted((a, b) => b.saved - a.saved);
  const rows = [
    COLUMNS.map(([title]) => title),
    ...sites.map((site) => COLUMNS.map(([, cell]) => cell(site))),
  ];
  const widths = COLUMNS.map((_, at) => rows.reduce((width, row) => Math.max(width, row[at].length), 0));
  const [header, ...lines] = rows.map((row) =>
    row.map((cell, at) => (at < 2 ? cell.padEnd(widths[at]) : cell.padStart(widths[at]))).join('  '),
  );
  const advice = sites.map(adviceFor);
  const paying = sites.filter((site, at) => site.saved > 0 && !advice[at]).length;
  const total = sites.reduce((sum, site) => sum + site.saved, 0);
  return [
    `fastcache: ${paying} of ${sites.length} paid off, and in all about ${duration(Math.abs(total))} was ${total < 0 ? 'lost' : 'saved'}`,
    '',
    header,
    '─'.repeat(header.length),
    ...lines.map((line, at) => (advice[at] ? `${line}\n  └ ${advice[at]}` : line)),
  ].join('\n');
}
