import fc from 'fast-check';
import { eventTimeTrigger, sliding } from 'headwater';
import { expect, it } from 'vitest';
import { runOn } from './support.js';

const AGGREGATES = [['sum'], ['min'], ['max'], ['minBy'], ['maxBy', false]];

const record = fc.record({ time: fc.integer({ min: -40, max: 40 }), n: fc.constantFrom(0, 1, 1, 2, 2, 3, 0.1, 0.7) });

// A trigger, even the default one, gives each window its own accumulator, as Flink does.
it('gives the same results from shared slices as from an accumulator per window', async () => {
  const shape = fc.record({
    slide: fc.integer({ min: 2, max: 12 }),
    overlap: fc.integer({ min: 1, max: 30 }),
    offset: fc.integer({ min: -1, max: 1 }),
    lateness: fc.constantFrom(0, 0, 3, 25),
    outOfOrder: fc.constantFrom(0, 10, 100),
    aggregate: fc.constantFrom(...AGGREGATES),
  });
  const property = fc.asyncProperty(shape, fc.array(record, { maxLength: 30, size: 'max' }), async (given, records) => {
    const { slide, overlap, offset, lateness, outOfOrder } = given;
    const [method, first] = given.aggregate;
    const run = async (change) => {
      const numbered = records.map((fields, id) => ({ id, time: fields.time + 3 * id, n: fields.n }));
      const { driver, records: counts } = await runOn(numbered, (input) => {
        const windows = input.eventTime('time', { outOfOrder }).windowAll(sliding(slide + overlap, slide, { offset }));
        return change(windows.allowedLateness(lateness))[method]('n', first);
      });
      return { counts, out: driver.timedOutput('out'), left: await driver.storedEntries() };
    };
    expect(await run((windows) => windows)).toEqual(await run((windows) => windows.trigger(eventTimeTrigger())));
  });
  await fc.assert(property, { numRuns: 100, seed: 1 });
});
