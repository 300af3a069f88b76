/** Figures go to standard output as Markdown; progress goes to standard error. */
export function printTable(title: string, header: string[], rows: string[][]): void {
  const widths = header.map((_, column) =>
    Math.max(3, ...[header, ...rows].map((row) => row[column].length)),
  );
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, at) => (at === 0 ? cell.padEnd(widths[at]) : cell.padStart(widths[at]))).join(' | ')} |`;
  const rule = widths.map((width, at) => '-'.repeat(width - 1) + (at === 0 ? '-' : ':'));
  console.log(`\n### ${title}\n\n${[header, rule, ...rows].map(line).join('\n')}`);
}

export function progress(text: string): void {
  console.error(`… ${text}`);
}

export function figure(value: number | undefined): string {
  if (value === undefined) return '–';
  return value < 100 ? value.toFixed(1) : Math.round(value).toLocaleString('en');
}

export const ratio = (value: number): string => `${value < 10 ? value.toFixed(2) : figure(value)}x`;

export const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;
