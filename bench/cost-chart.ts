import type { CostPoint } from '../src/cost/crossover.js';

const [WIDTH, HEIGHT] = [760, 400];
const PLOT = { left: 64, right: 740, top: 44, bottom: 346 };
const DOLLARS_PER_TICK = 50;
const STYLES = [
  'stroke="#0b62a4"',
  'stroke="#1a9a78"',
  'stroke="#c2501f" stroke-dasharray="7 4"',
  'stroke="#777" stroke-dasharray="2 4"',
];

export interface Series {
  readonly label: string;
  readonly points: readonly CostPoint[];
}

/** An SVG of monthly cost against rate, with rate on a logarithmic axis that starts at 1. */
export function costChart(series: readonly Series[]): string {
  const all = series.flatMap(({ points }) => points);
  const decades = Math.ceil(Math.log10(Math.max(...all.map(({ rate }) => rate))));
  const ticks = Math.ceil(Math.max(...all.map(({ total }) => total)) / DOLLARS_PER_TICK);
  const x = (rate: number): number => Math.round(PLOT.left + ((PLOT.right - PLOT.left) * Math.log10(rate)) / decades);
  const y = (dollars: number): number =>
    Math.round(PLOT.bottom - ((PLOT.bottom - PLOT.top) * dollars) / (ticks * DOLLARS_PER_TICK));
  const text = (atX: number, atY: number, anchor: string, words: string): string =>
    `<text x="${atX}" y="${atY}" text-anchor="${anchor}">${words}</text>`;

  const dollarAxis = Array.from({ length: ticks + 1 }, (_, tick) => tick * DOLLARS_PER_TICK).flatMap((dollars) => [
    `<path d="M${PLOT.left} ${y(dollars)}H${PLOT.right}" stroke="#e4e4e4"/>`,
    text(PLOT.left - 8, y(dollars) + 4, 'end', `$${dollars}`),
  ]);
  const rateAxis = Array.from({ length: decades + 1 }, (_, decade) =>
    text(
      x(10 ** decade),
      PLOT.bottom + 20,
      decade === decades ? 'end' : 'middle',
      (10 ** decade).toLocaleString('en-US'),
    ),
  );
  const lines = series.flatMap(({ label, points }, index) => {
    const path = points.map(({ rate, total }) => `${x(rate)} ${y(total)}`).join('L');
    const legendY = PLOT.top + 14 + 20 * index;
    return [
      `<path d="M${path}M${PLOT.left + 14} ${legendY}h28" fill="none" stroke-width="2" ${STYLES[index]}/>`,
      text(PLOT.left + 50, legendY + 4, 'start', label),
    ];
  });
  const title = 'What the sensor workload costs a month';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13">`,
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    text(WIDTH / 2, 24, 'middle', title),
    text(WIDTH / 2, HEIGHT - 12, 'middle', 'events a second'),
    ...dollarAxis,
    ...rateAxis,
    ...lines,
    '</svg>\n',
  ].join('\n');
}
