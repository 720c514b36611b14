import { readFileSync } from 'node:fs';

// The examples' answers, worked out over whole arrays with none of the engine's code.

const HOUR_MS = 3_600_000;

export interface Flight {
  date: string;
  delay: number;
  origin: string;
  destination: string;
}

export interface Quake {
  properties: { time: number; updated: number; net: string; mag: number };
}

const dataset = (name: string) =>
  JSON.parse(readFileSync(new URL(`../../node_modules/vega-datasets/data/${name}`, import.meta.url), 'utf8'));

/** In time order. */
export const FLIGHTS: Flight[] = dataset('flights-20k.json');

/** In the order in which they were last revised, which is far from the order in which they happened. */
export const QUAKES: Quake[] = dataset('earthquakes.json').features.sort(
  (a: Quake, b: Quake) => a.properties.updated - b.properties.updated,
);

export const sortedLines = (values: readonly unknown[]): string[] =>
  values.map((value) => JSON.stringify(value)).sort();

function groupsOf<T>(values: readonly T[], keyOf: (value: T) => string): [T, ...T[]][] {
  const groups = new Map<string, [T, ...T[]]>();
  for (const value of values) groups.get(keyOf(value))?.push(value) ?? groups.set(keyOf(value), [value]);
  return [...groups.values()];
}

/** Of equal values, Flink's `maxBy` keeps the first. */
const firstHighest = <T>(values: T[], score: (value: T) => number): T =>
  values.reduce((best, value) => (score(value) > score(best) ? value : best));

export function worstDelays(flights: readonly Flight[]): object[] {
  const dayOf = (flight: Flight) => flight.date.slice(0, 10).replaceAll('/', '-');
  return groupsOf(flights, (flight) => flight.origin + dayOf(flight))
    .map((group) => firstHighest(group, (flight) => flight.delay))
    .map((worst) => ({ day: dayOf(worst), airport: worst.origin, worstDelay: worst.delay, to: worst.destination }));
}

/** A quake is late if one reported before it happened `outOfOrderMs` or more after the end of its hour. */
export function busiestHours(quakes: readonly Quake[], outOfOrderMs: number): { results: object[]; late: number } {
  const hourOf = (time: number) => time - (time % HOUR_MS);
  const all = quakes.map((quake) => quake.properties);
  const onTime = all.filter(
    ({ time }, index) => !all.slice(0, index).some((before) => before.time >= hourOf(time) + HOUR_MS + outOfOrderMs),
  );
  const hours = groupsOf(onTime, ({ net, time }) => `${net} ${hourOf(time)}`)
    .map((group) => ({
      network: group[0].net,
      hour: new Date(hourOf(group[0].time)).toISOString(),
      quakes: group.length,
      strongest: Math.max(...group.map(({ mag }) => mag)),
    }))
    .sort((a, b) => a.hour.localeCompare(b.hour));
  const days = groupsOf(hours, ({ network, hour }) => network + hour.slice(0, 10));
  return { results: days.map((day) => firstHighest(day, (hour) => hour.quakes)), late: all.length - onTime.length };
}
