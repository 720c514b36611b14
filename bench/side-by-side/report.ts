import { tablePrinter } from '../table.js';
import { figuresOf, type Measurement } from './figures.js';
import { isMet, type Target } from './targets.js';

const LEGEND = `Medians. Rates are events per CPU-second, user and system, on all threads. "whole" counts the whole run.
"rate" leaves out start-up and warm-up, by taking away a run of the first fifth of the events, except for Headwater and
the loop on the sensor workloads. "spread" is its range over the repeats. Flink's figures never count JVM start,
planning or JIT compilation, and follow a run that warms it up.
`;

const whole = (figure: number): string => Math.round(figure).toLocaleString('en-US');

/** Prints the headings, and returns a function that prints one workload's measurements under them. */
export function measurementPrinter(): (measurements: readonly Measurement[], outputs: string) => void {
  console.log(LEGEND);
  const printRow = tablePrinter([
    '       workload',
    '   engine',
    '    events',
    '     rate',
    'spread',
    'to Flink',
    '    whole',
    'wall s',
    'peak MB',
    'lines out',
    'outputs',
  ]);
  return (measurements, outputs) => {
    const flink = measurements.find(({ engine }) => engine === 'flink');
    for (const each of measurements) {
      const { rate, spread, wholeRate, wallSeconds, peakMb } = figuresOf(each);
      const toFlink = flink && each !== flink ? (rate / figuresOf(flink).rate).toFixed(2) : '';
      const speed = [whole(rate), each.repeats.length > 1 ? `${whole(100 * spread)}%` : '', toFlink, whole(wholeRate)];
      const size = [wallSeconds.toFixed(2), whole(peakMb), whole(each.table.lines)];
      printRow([
        each.workload,
        each.engine,
        whole(each.events),
        ...speed,
        ...size,
        each === measurements[0] ? outputs : '',
      ]);
    }
  };
}

export function printTargets(targets: readonly Target[]): void {
  const width = Math.max(...targets.map(({ measure }) => measure.length));
  const printRow = tablePrinter(['measure'.padEnd(width), '        target', ' figure', '     verdict']);
  for (const target of targets) {
    const { measure, bound, limit, figure } = target;
    const outcome = Number.isNaN(figure)
      ? ['', 'not measured']
      : [figure.toPrecision(3), isMet(target) ? 'met' : 'MISSED'];
    printRow([measure.padEnd(width), `${bound} ${Number(limit.toPrecision(3))}`, ...outcome]);
  }
}
