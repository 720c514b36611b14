import { readdirSync, readFileSync } from 'node:fs';
import { TestDriver } from 'headwater/testing';
import { describe, expect, it } from 'vitest';
import earthquakes from '../../examples/earthquakes.js';
import flightDelays from '../../examples/flight-delays.js';
import fraudDetection from '../../examples/fraud-detection.js';
import attribution from '../../examples/interval-join.js';
import sensorPeaks from '../../examples/sensor-peaks.js';
import sensors from '../../examples/sensors.js';
import sessions from '../../examples/sessions.js';
import wordCount from '../../examples/word-count.js';
import { collect } from './support.js';

const MINUTE = 60_000;
const dataset = (name) => JSON.parse(readFileSync(`node_modules/vega-datasets/data/${name}`, 'utf8'));
const asSet = (values) => values.map((value) => JSON.stringify(value)).sort();

function groups(items, keyOf) {
  const found = new Map();
  for (const item of items) found.set(keyOf(item), [...(found.get(keyOf(item)) ?? []), item]);
  return [...found.values()];
}

const firstHighest = (items, field) => items.reduce((best, item) => (item[field] > best[field] ? item : best));

describe('the examples', () => {
  it("find each airport's worst delay of each day", async () => {
    const expected = groups(dataset('flights-20k.json'), ({ origin, date }) => origin + date.slice(0, 10))
      .map((flights) => firstHighest(flights, 'delay'))
      .map(({ date, origin, delay, destination }) => ({
        day: date.slice(0, 10).replaceAll('/', '-'),
        airport: origin,
        worstDelay: delay,
        to: destination,
      }));
    const { values, records } = await collect(flightDelays, 'delays');
    expect(records).toEqual({ in: 20_000, out: expected.length, late: 0, deadLettered: 0 });
    expect(asSet(values)).toEqual(asSet(expected));
  });

  it("find each seismic network's busiest hour, from quakes out of order", async () => {
    const quakes = dataset('earthquakes.json').features.sort((a, b) => a.properties.updated - b.properties.updated);
    const hourOf = ({ time }) => `${new Date(time).toISOString().slice(0, 13)}:00:00.000Z`;
    const inOrder = quakes.map(({ properties }) => properties).sort((a, b) => a.time - b.time);
    const hours = groups(inOrder, (quake) => quake.net + hourOf(quake)).map((all) => ({
      network: all[0].net,
      hour: hourOf(all[0]),
      quakes: all.length,
      strongest: firstHighest(all, 'mag').mag,
    }));
    const expected = groups(hours, ({ network, hour }) => network + hour.slice(0, 10)).map((day) =>
      firstHighest(day, 'quakes'),
    );
    const driver = await TestDriver.start(earthquakes, { parallelism: 5, batchSize: 200 });
    await driver.push('quakes', quakes);
    await driver.end();
    expect(asSet(driver.output('busiest-hours'))).toEqual(asSet(expected));
  });

  it('count words', async () => {
    const driver = await TestDriver.start(wordCount);
    await driver.push('lines', ['Red fish, blue fish', '', 'rød fisk; RED!']);
    expect(driver.output('counts')).toEqual([]);
    await driver.end();
    expect(
      driver
        .output('counts')
        .map(({ word, count }) => `${word} ${count}`)
        .sort(),
    ).toEqual(['blue 1', 'fish 2', 'fisk 1', 'red 2', 'rød 1']);
  });

  it('tell max from maxBy, and split and connect', async () => {
    const driver = await TestDriver.start(sensors, { args: ['--limit', '35'] });
    const readings = [31, 38, 33].map((temperature, timestamp) => ({ id: 'a', timestamp, temperature }));
    await driver.push('readings', readings);
    const pairs = (sink) => driver.output(sink).map(({ timestamp, temperature }) => `${temperature}@${timestamp}`);
    expect(pairs('max')).toEqual(['31@0', '38@0', '38@0']);
    expect(pairs('max-by')).toEqual(['31@0', '38@1', '38@1']);
    expect(pairs('latest-max')).toEqual(['31@0', '38@1', '38@2']);
    expect(driver.output('all')).toEqual(readings);
    expect(driver.output('status')).toEqual(['a is fine', 'a is 3 degrees too hot', 'a is fine']);
  });

  it("find each minute's peak, and set late readings aside", async () => {
    const driver = await TestDriver.start(sensorPeaks);
    const readings = [
      [1000, 20],
      [64_999, 10],
      [2000, 25],
      [65_000, 10],
      [3000, 99],
    ].map(([timestamp, temperature]) => ({ id: 'a', timestamp, temperature }));
    await driver.push('readings', readings);
    expect(driver.output('peaks')).toEqual([readings[2]]);
    expect(driver.output('late')).toEqual([readings[4]]);
  });

  it('detect fraud, and forget the accounts that they watched', async () => {
    const driver = await TestDriver.start(fraudDetection);
    const payments = [
      ['robbed', 0, 0.5],
      ['slow', 0, 1],
      ['interrupted', 0, 1],
      ['quiet', 0, 1],
      ['interrupted', 1000, 20],
      ['interrupted', 2000, 900],
      ['robbed', MINUTE, 900],
      ['slow', MINUTE + 1, 900],
    ].map(([account, time, amount]) => ({ account, time, amount }));
    await driver.push('payments', payments);
    expect(driver.output('alerts')).toEqual([{ account: 'robbed', time: MINUTE, amount: 900 }]);
    expect(await driver.storedEntries()).toBe(0);
  });

  it('cut clicks into visits', async () => {
    const driver = await TestDriver.start(sessions);
    const clicks = [
      ['home', 0],
      ['pay', 30.5],
      ['cart', 30],
      ['help', 61],
    ].map(([page, minute]) => ({ user: 'ada', page, time: minute * MINUTE }));
    await driver.push('clicks', clicks);
    await driver.end();
    expect(driver.output('visits')).toEqual([
      { user: 'ada', start: '1970-01-01T00:00:00.000Z', pages: ['home', 'cart', 'pay'] },
      { user: 'ada', start: '1970-01-01T01:01:00.000Z', pages: ['help'] },
    ]);
  });

  it('credit clicks to adverts', async () => {
    const driver = await TestDriver.start(attribution);
    await driver.push(
      'clicks',
      [999, 3000, 601_000, 601_001].map((time) => ({ impressionId: 'i', time })),
    );
    await driver.push('impressions', [{ id: 'i', campaign: 'spring', time: 1000 }]);
    expect(driver.output('attributed')).toEqual([2000, 600_000].map((afterMs) => ({ campaign: 'spring', afterMs })));
  });

  it.each(readdirSync('examples').filter((name) => name.endsWith('.ts')))('%s has no casts', (name) => {
    const code = readFileSync(`examples/${name}`, 'utf8').replace(/\/\*[\s\S]*?\*\/|\/\/.*|`[^`]*`|'[^']*'/g, '');
    expect(code).not.toMatch(/\b(as|any)\b|[\w)\]]!(?!=)/);
  });
});
