import { ratio } from './report';

export interface Lead {
  row: string;
  /** The addon's speed, relative to its rival's. */
  ratio: number;
}

export const meanOf = (leads: Lead[]): number =>
  Math.exp(leads.reduce((sum, lead) => sum + Math.log(lead.ratio), 0) / leads.length);

const WIDTH = 760;
const LINE = 24;
const TOP = 44;
/** Where 1x is, and how far a doubling moves. Longer bars are cut off; their labels tell the rest. */
const AXIS = 470;
const DOUBLING = 100;
const LONGEST = 240;

const escape = (text: string): string =>
  text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

function bar({ row, ratio: lead }: Lead, index: number): string {
  const y = TOP + index * LINE;
  const length = Math.round(Math.min(Math.abs(Math.log2(lead)) * DOUBLING, LONGEST));
  const [x, colour] = lead >= 1 ? [AXIS, '#2b7bba'] : [AXIS - length, '#c9622b'];
  return [
    `<text x="12" y="${y + 13}">${escape(row)}</text>`,
    `<rect x="${x}" y="${y}" width="${length}" height="17" fill="${colour}"/>`,
    `<text x="${x + length + 6}" y="${y + 13}">${ratio(lead)}</text>`,
  ].join('');
}

/** A bar chart, as SVG, on a logarithmic scale around 1x. */
export function drawChart(leads: Lead[]): string {
  const height = TOP + leads.length * LINE + 8;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="13">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    `<text x="12" y="24" font-weight="bold">Real programs: speed with fastcache in place of the package's own cache (log scale)</text>`,
    ...leads.map(bar),
    `<path d="M${AXIS} ${TOP - 6}V${height - 8}" stroke="#444"/>`,
    '</svg>\n',
  ].join('\n');
}
